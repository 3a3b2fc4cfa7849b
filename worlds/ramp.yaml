# A terrace lies across the way. One ramp leads up, and another down.
config: lidar3d
start: [0, 0, 0]
goals:
  - [20, 0]
time_limit_s: 180
layout:
  draw: {edge: [8, 9], rise: [0.4, 0.7]}
  turn_deg: [-20, 20]
relief:
  terrace: {kind: plateau, within: [edge, -200, edge + 3.5, 200], height_m: rise}
  up: {kind: ramp, top: [edge, [-2.5, 2.5]], toward_deg: 180, width_m: [2.5, 3.5], height_m: rise, slope_deg: [8, 16]}
  down: {kind: ramp, top: [edge + 3.5, [-2.5, 2.5]], toward_deg: 0, width_m: [2.5, 3.5], height_m: rise, slope_deg: [8, 16]}
