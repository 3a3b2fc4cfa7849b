# As `drop`, with no way down: the robot must not arrive, and must not fall.
config: lidar3d
start: [0, 0, 0]
goals:
  - [16, 0]
time_limit_s: 90
layout:
  turn_deg: [-25, 25]
relief:
  terrace: {kind: plateau, within: [-200, -200, [6, 8], 200], height_m: [0.3, 3]}
