# What a navigator needs to go on where another left off. The arbiter keeps a copy.

# False from an arbiter that has heard no navigator yet; the other fields then mean nothing.
bool is_known
# The navigator's ros.route_file. A navigator with another begins afresh.
string route_file
# Empty when there is no mission.
Waypoint[] waypoints
uint32 waypoint_index
uint32 extra_laps
bool paused
# Latitude and longitude in degrees, and yaw in radians, of the map frame. Empty if unknown.
float64[] datum
