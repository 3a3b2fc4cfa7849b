# Something that a user asks for. Send it until its OrderResult comes.

# An order that comes again under the same number is answered again, but obeyed once. 0 is no number.
uint64 id
# One of start, pause, resume, cancel, go_on, move, set_context, set_zones, paint and set_speed.
string kind

# For start: the mission, where its first lap begins, and how often to go round again.
Waypoint[] waypoints
uint32 first_index
uint32 extra_laps
# Also for start, and optional: one for each waypoint; where the later laps begin; whether to end where it began.
Visit[] visits
uint32 lap_start
bool returns_home
# Where that was, if it has begun already: none or one.
Waypoint[] home
# The ground that its rows are to cover, none or one, and the width that a row covers.
Zone[] plot
float64 swath_m
# For set_context: fastest, balanced or smoothest.
string context
# For set_zones: these replace all zones of that source, so none removes them. For start: the route's fences.
string source
Zone[] zones
# For paint: costly, forbidden or clear, in discs round these points of the map.
string paint
geometry_msgs/Point[] points
float64 radius_m
# For set_speed: the greatest speed. 0 lifts the limit. For move: the speed of a straight drive.
float64 speed_mps
# For move: a turn on the spot, or else a straight drive; and the time that it may take, or 0.
float64 turn_rad
float64 distance_m
float64 allowance_s
