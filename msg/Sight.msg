# What one use of the camera makes of the newest picture, for viewers.
std_msgs/Header header

# ground, objects or trail
string source
# A grid over the whole picture, row by row from the top; empty without one. Values are from 0 to 1.
uint32 columns
uint32 rows
float32[] costs
float32[] confidences
SightMark[] marks
# From -1 to 1, left positive; NaN without one.
float32 turn
# From 0 to 1; NaN without one.
float32 confidence
# In plain words.
string note
# What this picture took.
uint64 spikes
uint64 synaptic_operations
