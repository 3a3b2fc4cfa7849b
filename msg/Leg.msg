# The drive to one goal. The navigator repeats it every control cycle; its silence stops the robot.
std_msgs/Header header

# False while there is nothing to drive to; the other fields then mean nothing.
bool active
# New for every goal and every retry.
uint64 id
geometry_msgs/Point goal
bool has_goal_yaw
float64 goal_yaw_rad
# More waypoints follow, so the robot need not stop at this one.
bool passes_through
bool paused
