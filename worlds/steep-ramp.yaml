# The ramp on the straight way is too steep. A gentle one lies some metres aside.
config: lidar3d
start: [0, 0, 0]
goals:
  - [16, 0]
time_limit_s: 180
layout:
  draw: {edge: [8, 9], rise: [0.5, 0.9]}
  turn_deg: [-20, 20]
  mirrors: true
relief:
  terrace: {kind: plateau, within: [edge, -200, 200, 200], height_m: rise}
  steep: {kind: ramp, top: [edge, [-0.5, 0.5]], toward_deg: 180, width_m: [2.5, 3.5], height_m: rise, slope_deg: [27, 35]}
  gentle: {kind: ramp, top: [edge, [4.5, 6.5]], toward_deg: 180, width_m: [2.5, 3.5], height_m: rise, slope_deg: [9, 14]}
