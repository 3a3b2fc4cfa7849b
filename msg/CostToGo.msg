# The wave's arrival times round the robot, in the map frame. They are sent only while something moves nearby.
std_msgs/Header header

uint64 leg_id
# The centre of the first cell. The rows run along the map's x axis.
geometry_msgs/Point first
float64 cell_size_m
uint32 width
# Row by row: what it costs to go on from there, in metres of the ground under the robot.
float32[] costs_m
