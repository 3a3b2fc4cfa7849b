# Points along the outlines of the prior map's obstacles near the robot, for the follower and the guard.

std_msgs/Header header
geometry_msgs/Point[] points
