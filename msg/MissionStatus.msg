# How the current mission stands, or how the last one ended.
std_msgs/Header header

# One of idle, waiting, driving, paused, arrived, cancelled and failed.
string state
# When failed, one of LegPlan's failures, or invalid_goal, no_fix, no_datum, no_planner, fault, stuck, task,
# low_battery or out_of_time.
string failure
# In plain words, what it waits for or why it failed.
string reason

uint32 waypoint_index
uint32 waypoint_count
# The waypoints that were given up.
uint32[] missed_waypoints
# Along the plan to the current waypoint, then straight through the rest of this lap.
float64 distance_remaining_m
float64 elapsed_s
uint32 recoveries
