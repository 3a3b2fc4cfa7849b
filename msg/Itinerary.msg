# All that a navigator needs to go on where another left off. KeptMission is a part of it.

bool is_known
string route_file
bool paused
float64[] datum
# Each as the order that would start it, or of no kind: what is left of the mission, and of the last unfinished one.
Order remainder
Order unfinished
