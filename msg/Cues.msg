# What a detector has seen since its last message.
std_msgs/Header header

Cue[] cues
# One neuron for each cue, in the same order. A cue in plain view fires at some 100 Hz.
SpikeTrain spikes
