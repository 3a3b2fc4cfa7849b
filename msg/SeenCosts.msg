# The ground in one picture, in the map frame.
std_msgs/Header header

SeenCost[] patches
