# What holds the robot back. The arbiter says it and the navigator keeps a copy, so that either may restart.

bool emergency_stop
bool operator_stop
# The topics of the range sensors without which the robot must not move.
string[] required_sensors
