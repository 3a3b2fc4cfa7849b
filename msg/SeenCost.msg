# What a small patch of ground is expected to be like, by its looks.
float64 x_m
float64 y_m
# In the units of CostSample.
float32 roughness
float32 slip
float32 fear
# From 0 to 1: how familiar its looks are.
float32 confidence
# From 0 to 1: how sure a taught model is that it cannot be driven on.
float32 undrivable
