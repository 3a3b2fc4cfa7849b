# What the robot has felt since the last message.
std_msgs/Header header

# The mean size of the acceleration along gravity.
float64 vibration_mps2
# One neuron, which fires while the shaking is well above what the ride has been.
SpikeTrain shock
