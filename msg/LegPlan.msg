# The planner's newest answer for a leg.
std_msgs/Header header
uint64 leg_id

# Empty if there is a path. Otherwise one of start_outside_map, goal_outside_map, start_blocked,
# goal_blocked and no_path.
string failure
geometry_msgs/Point[] path
