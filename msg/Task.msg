# A waypoint's task, or what came of it.
uint64 id
string service
bool success
string message
