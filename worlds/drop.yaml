# The robot starts on a terrace whose edge lies across the way. A ramp leads down some metres aside.
config: lidar3d
start: [0, 0, 0]
goals:
  - [16, 0]
time_limit_s: 180
layout:
  draw: {edge: [6, 8], rise: [0.3, 1]}
  turn_deg: [-25, 25]
  mirrors: true
relief:
  terrace: {kind: plateau, within: [-200, -200, edge, 200], height_m: rise}
  down: {kind: ramp, top: [edge, [3.5, 6]], toward_deg: 0, width_m: [2.5, 3.5], height_m: rise, slope_deg: [9, 14]}
