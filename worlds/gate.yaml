# A robot that is 0.67 m wide comes at an angle to a gate of 0.85 m, in a wall that is on no map.
config: mower
start: [0, -2, 0]
goals:
  - [12, 2]
time_limit_s: 90
props:
  wall: {size_m: [0.15, 100], door_m: 0.85, height_m: 1.2, yaw_deg: [-10, 10], within: [5, -0.6, 7, 0.6]}
