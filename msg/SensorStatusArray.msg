# The sensors that one node judges: the localizer its own, and the arbiter the lidars and sonars.

std_msgs/Header header
SensorStatus[] sensors
