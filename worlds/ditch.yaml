# A ditch lies across the way, and ends some metres aside.
config: lidar3d
start: [0, 0, 0]
goals:
  - [16, 0]
time_limit_s: 180
layout:
  draw: {edge: [6.5, 8.5]}
  turn_deg: [-25, 25]
  mirrors: true
relief:
  ditch: {kind: ditch, within: [edge, [-12, -6], [edge + 0.6, edge + 1.5], [2.5, 5]], depth_m: [0.3, 1]}
