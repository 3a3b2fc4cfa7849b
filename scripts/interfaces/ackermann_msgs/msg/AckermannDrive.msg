# A command for a car-like robot. A rate of 0 means as fast as it can.
float32 steering_angle
float32 steering_angle_velocity
float32 speed
float32 acceleration
float32 jerk
