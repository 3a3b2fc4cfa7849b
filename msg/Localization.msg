# Where the robot believes it is, or why it does not know. Sent every control cycle.
std_msgs/Header header

# Empty while there is a pose. Otherwise the cause, and the other fields mean nothing.
string fault

geometry_msgs/Pose pose
# In the base frame.
geometry_msgs/Twist twist
# One standard deviation, per axis.
float64 position_sigma_m
float64 yaw_sigma_rad
