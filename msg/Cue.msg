# Something that a detector can see. What is learned about it is kept by its name.
string name

# Where it lies in the base frame, while it is in view and can be placed.
bool is_placed
float64 x_m
float64 y_m
