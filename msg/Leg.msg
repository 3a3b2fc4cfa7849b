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

# What the planner should do otherwise, on another try at the same goal.
uint8 FIRST_TRY=0
uint8 AGAIN=1
# Keep off the place where the last plan held the robot up.
uint8 DETOUR=2
# Forget the sensed obstacles that are out of sight.
uint8 SECOND_LOOK=3
uint8 recovery
# For now the robot is to reverse the way that it came.
bool backs_out
