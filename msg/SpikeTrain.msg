# What one population of neurons did over some steps of 1 ms. The stamp is the end of the last step.
std_msgs/Header header
string population
uint32 size
uint32 steps

# One entry in each for every spike, in order of time. Steps count from 0.
uint32[] spike_steps
uint32[] spike_neurons
