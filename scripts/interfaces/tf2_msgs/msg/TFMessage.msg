# One batch of edges of the transform tree.
geometry_msgs/TransformStamped[] transforms
