# What the associator has learned.
std_msgs/Header header

string[] cues
# Each cue's weight, as a share of its bound.
float32[] weights
