# A waypoint that was not reached, and why.
uint32 index
geometry_msgs/PoseStamped goal
uint16 error_code
