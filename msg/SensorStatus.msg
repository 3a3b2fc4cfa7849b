# What the stack makes of one sensor.

# Its topic, as the stack names it before any remapping.
string topic
# ok, corrected or ignored.
string state
# In plain words. For a sensor that is ok, what has been learned of it, or nothing.
string reason
