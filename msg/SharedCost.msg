# What one robot has found a disc of ground to be like, for the others.

# The sender's planner, by its full name, so that it can pass over its own.
string robot
# As in CostSample.
string kind
float64 value
# On the earth if the sender has a datum; otherwise in a map frame that the robots must share.
Waypoint place
float64 radius_m
