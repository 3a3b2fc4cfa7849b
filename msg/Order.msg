# Something that a user asks for. Send it until its OrderResult comes.

# An order that comes again under the same number is answered again, but obeyed once. 0 is no number.
uint64 id
# One of start, pause, resume, cancel and set_context.
string kind

# For start: the mission, where its first lap begins, and how often to go round again.
Waypoint[] waypoints
uint32 first_index
uint32 extra_laps
# For set_context: fastest, balanced or smoothest.
string context
