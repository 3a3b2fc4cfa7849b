# A labelled box. Its edges are shares of the picture, from the top left corner.
string label
float32 left
float32 top
float32 right
float32 bottom
# From -1, aversive, to 1, attractive.
float32 value
