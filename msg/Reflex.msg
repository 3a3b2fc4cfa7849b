# A behaviour's request to override the follower. It lapses unless it is repeated.
std_msgs/Header header

bool active
geometry_msgs/Twist twist
# If not empty, why the robot must not move. That holds until a message without it comes.
string fault
