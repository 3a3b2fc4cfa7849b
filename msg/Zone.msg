# A piece of ground, with a rule.

# Where it came from. An order sets this by its own source.
string source
# One of keep_in, keep_out, slow and costly.
string kind
# The limit in a slow zone.
float64 speed_mps
# The corners of its rings, one ring after the other. A ring within another is a hole.
geometry_msgs/Point[] corners
# How many corners each ring has. Empty for a single ring.
uint32[] ring_sizes
# The corners' frame, as latitude and longitude in degrees and yaw in radians. Empty for the map frame.
float64[] datum
