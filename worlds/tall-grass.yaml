# A band of tall grass lies across the way. It is harmless, and the way round is long.
config: lidar3d
start: [0, 0, 0]
goals:
  - [16, 0]
time_limit_s: 240
layout:
  turn_deg: [-20, 20]
  mirrors: true
relief:
  meadow: {kind: grass, within: [[6, 7], [-20, -16], [9, 10], [12, 16]], height_m: [0.3, 0.5], density_per_m: [0.7, 1.5]}
