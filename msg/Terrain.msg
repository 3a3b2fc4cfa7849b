# The ground round the robot, as its 3D lidars and depth cameras have seen it. The frame is the base's, made level.
std_msgs/Header header
# Why the robot must not move, such as a silent sensor; empty while all is well.
string fault
# The outer corner of the first cell, and the direction of the first row.
geometry_msgs/Pose origin
float64 cell_size_m
uint32 width
# The four lists hold one value for each cell, row by row.
# 0 unseen, 1 ground, 2 presumed ground, 3 too steep to cross sideways, 4 grass that may be probed, 5 harmless grass.
# The rest are lethal: 6 too steep, 7 a step, 8 an obstacle, 9 too little headroom, 10 a drop.
uint8[] kinds
# Ten times what a metre costs beyond level ground.
uint8[] costs
# Above the base frame; -32768 where that is unknown.
int16[] heights_mm
# The standard deviation of that height.
uint8[] sigmas_mm
