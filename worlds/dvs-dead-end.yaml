# A Jackal with only events to see by heads into a blind alley that is on no map, 6 m deep and about 3 m wide.
start: [0, 0, 0]
goals:
  - [16, 0]
time_limit_s: 180
settings:
  sim.has_event_camera: true
  arbiter.required_sensors: [events]
  dvs.mismatch: 0.2
props:
  north_side: {size_m: [6, 0.2], height_m: 1, yaw_deg: 0, within: [7, 1.3, 7, 1.8]}
  south_side: {size_m: [6, 0.2], height_m: 1, yaw_deg: 0, within: [7, -1.8, 7, -1.3]}
  end: {size_m: [0.2, 3.8], height_m: 1, yaw_deg: 0, within: [9.5, 0, 10, 0]}
