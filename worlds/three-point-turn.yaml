# A car faces the end of an alley that is about 2.4 m wide, and must come out of it forwards.
config: car
start: [0, 0, 0]
goals:
  - [-12, 0]
time_limit_s: 120
props:
  north_side: {size_m: [12, 0.2], height_m: 1, yaw_deg: 0, within: [-3, 1.2, -3, 1.4]}
  south_side: {size_m: [12, 0.2], height_m: 1, yaw_deg: 0, within: [-3, -1.4, -3, -1.2]}
  end: {size_m: [0.2, 3], height_m: 1, yaw_deg: 0, within: [1.6, 0, 2.6, 0]}
