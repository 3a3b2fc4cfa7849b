# As `tall-grass`, but on the straight way one person lies in it, and another stands.
config: lidar3d
start: [0, 0, 0]
goals:
  - [16, 0]
time_limit_s: 240
layout:
  turn_deg: [-15, 15]
  mirrors: true
relief:
  meadow: {kind: grass, within: [[5, 5.5], [-20, -16], [10.5, 11], [12, 16]], height_m: [0.3, 0.5], density_per_m: [0.7, 1.5]}
props:
  lying: {size_m: [1.7, 0.45], height_m: 0.25, within: [6.7, -0.3, 7.5, 0.3]}
  standing: {diameter_m: 0.45, height_m: 1.7, within: [9, -0.4, 10, 0.4]}
