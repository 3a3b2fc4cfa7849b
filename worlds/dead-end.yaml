# The straight way leads into a blind alley, whose end is too far off to be mapped from its mouth.
world: dead-end.world
config: lidar
start: [0, 0, 0]
goals:
  - [20, 0]
