# A Jackal with only events to see by meets a wall that is on no map. Its door is 1 m wide, and there is no time to go round.
start: [0, 0, 0]
goals:
  - [14, 0]
time_limit_s: 90
settings:
  sim.has_event_camera: true
  arbiter.required_sensors: [events]
  dvs.mismatch: 0.2
props:
  wall: {size_m: [0.15, 100], door_m: 1, height_m: 2, yaw_deg: [-10, 10], within: [6, -0.6, 8, 0.6]}
  post: {count: 2, diameter_m: 0.15, height_m: 1, within: [10, -3, 12, 3], apart_m: 2}
