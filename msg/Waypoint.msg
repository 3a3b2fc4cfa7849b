# A place to visit: on the earth, or in the map frame.
bool on_earth
float64 latitude_deg
float64 longitude_deg
float64 x_m
float64 y_m

# Which way to face there: anticlockwise from east on the earth, and otherwise from the map's x axis.
bool has_yaw
float64 yaw_rad
