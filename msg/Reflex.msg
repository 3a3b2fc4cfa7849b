# A behaviour's request to override the follower. It lapses unless it is repeated.
std_msgs/Header header

bool active
geometry_msgs/Twist twist
