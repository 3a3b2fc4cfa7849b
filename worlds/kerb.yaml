# A kerb lies across the way, higher than the wheels climb. It is dropped some metres aside.
config: lidar3d
start: [0, 0, 0]
goals:
  - [14, 0]
time_limit_s: 180
layout:
  draw: {edge: [6, 8], rise: [0.13, 0.2]}
  turn_deg: [-25, 25]
  mirrors: true
relief:
  kerb: {kind: plateau, within: [edge, -200, 200, 200], height_m: rise}
  dropped: {kind: ramp, top: [edge, [3, 5]], toward_deg: 180, width_m: [2, 3], height_m: rise, slope_deg: [6, 10]}
