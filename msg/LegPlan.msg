# The planner's newest answer for a leg.
std_msgs/Header header
uint64 leg_id

# Empty if there is a path. Otherwise one of start_outside_map, goal_outside_map, start_blocked,
# goal_blocked, no_path and way_blocked.
string failure
geometry_msgs/Point[] path
