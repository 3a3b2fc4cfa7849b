# A place on earth, and an attitude in its east-north-up axes.
GeoPoint position
geometry_msgs/Quaternion orientation
