# A bar across the way is too low to pass under, and ends some metres aside. A high one has no way round.
config: lidar3d
start: [0, 0, 0]
goals:
  - [16, 0]
time_limit_s: 180
layout:
  draw: {near: [5, 7], far: [10.5, 12]}
  turn_deg: [-20, 20]
  mirrors: true
relief:
  low: {kind: bar, from: [near, [-8, -5]], to: [near, [2.5, 4]], height_m: [0.25, 0.5], thickness_m: [0.05, 0.1]}
  high: {kind: bar, from: [far, -200], to: [far, 200], height_m: [0.8, 1.2], thickness_m: [0.05, 0.1]}
