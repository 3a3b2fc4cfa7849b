# How to drive to a waypoint, and what to do there. 0 and empty leave each to the settings.

# Keep to the straight line from the waypoint before.
bool holds_line
# On the way there.
float64 speed_mps
float64 tolerance_m
float64 wait_s
# A service to call after the wait: a std_srvs/Trigger or Empty.
string task
