# Who decided the newest cmd_vel, and why.
std_msgs/Header header

# Highest priority first: emergency_stop, fault, manual, paused, retreat, dvs_reflex, openspace, custom_reflex,
# approach, trail, follower, idle.
string controller
# In plain words.
string reason
geometry_msgs/Twist command
