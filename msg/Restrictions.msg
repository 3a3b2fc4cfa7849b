# What holds the robot back. The arbiter says it and the navigator keeps a copy, so that either may restart.

bool emergency_stop
bool safety_stop
bool operator_stop
# Each pause's cause: zones_lost, stops_lost, wrong_side, away, manual, cancelled, stop or ordered.
string[] pauses
# For each, a number that no other pause has had.
uint64[] pause_ids
# From the navigator: the numbers of the pauses that it has lately lifted.
uint64[] lifted
# The greatest speed by the operator's order, and by the topic speed_limit. 0 is no limit.
float64 speed_mps
float64 speed_limit_mps
# The topics of the sensors without which the robot must not move.
string[] required_sensors
# The revision of the zones that the guard enforces.
uint64 zones_revision
# Whether the planner has had a map. It must not plan without one again.
bool had_map
