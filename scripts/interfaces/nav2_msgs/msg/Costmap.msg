# Costs from 0 to 255, row by row.
std_msgs/Header header
CostmapMetaData metadata
uint8[] data
