# A place on WGS 84: degrees north, degrees east, metres above the ellipsoid.
float64 latitude
float64 longitude
float64 altitude
