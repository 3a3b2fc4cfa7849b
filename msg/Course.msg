# What a Leg has no fields for. A leg has a course if the highest bit of its id is set.
uint64 leg_id

# The corners of a line to hold. Empty for the cheapest way.
geometry_msgs/Point[] line
# The line may end early where its end is closed, as a survey's row does.
bool may_end_early
# 0 leaves each to the settings.
float64 speed_mps
float64 tolerance_m
# Drive this twist, with no plan.
bool has_twist
geometry_msgs/Twist twist
