# What a disc of ground has been found to be like.
std_msgs/Header header

# roughness: vibration in m/s² over speed in m/s. slip: the share of the wheels' travel that was lost.
# fear: from 0 to 1.
string kind
float64 value
geometry_msgs/Point position
float64 radius_m
