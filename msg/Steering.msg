# A wish for one control cycle, in the base frame. The stamp is that of the pose behind it.
std_msgs/Header header
uint64 leg_id

geometry_msgs/Twist twist
# The wanted direction, anticlockwise from straight ahead.
float64 bearing_rad
# How far the plan keeps to that direction; 0 if the motion is not to be bent.
float64 straight_m
# False while there is no plan to follow; remaining_m then means nothing.
bool has_plan
# Along the plan to the leg's goal.
float64 remaining_m
bool arrived
