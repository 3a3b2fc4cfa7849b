# Something that a user asks for. Send it until its OrderResult comes.

# An order that comes again under the same number is answered again, but obeyed once. 0 is no number.
uint64 id
# One of start, pause, resume, cancel, set_context, set_zones, paint and set_speed.
string kind

# For start: the mission, where its first lap begins, and how often to go round again.
Waypoint[] waypoints
uint32 first_index
uint32 extra_laps
# For set_context: fastest, balanced or smoothest.
string context
# For set_zones: these replace all zones of that source, so none removes them. For start: the route's fences.
string source
Zone[] zones
# For paint: costly, forbidden or clear, in discs round these points of the map.
string paint
geometry_msgs/Point[] points
float64 radius_m
# For set_speed: the greatest speed. 0 lifts the limit.
float64 speed_mps
