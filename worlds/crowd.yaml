# Twenty people walk to and fro across a square of 16 × 12 m. They turn without warning, and do not look.
config: lidar
start: [0, 0, 0]
goals:
  - [20, 0]
time_limit_s: 120
props:
  walker:
    count: 20
    diameter_m: 0.5
    height_m: 1.7
    within: [2, -6, 18, 6]
    apart_m: 1
    moves_to: [2, -6, 18, 6]
    speed_mps: [0.5, 1.5]
    roams: true
