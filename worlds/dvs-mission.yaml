# A Jackal on a mission meets a barrel that is on no map, and has only events to see it by.
start: [0, 0, 0]
goals:
  - [16, 0]
settings:
  sim.has_event_camera: true
  arbiter.required_sensors: [events]
  dvs.mismatch: 0.2
props:
  barrel: {diameter_m: 0.6, height_m: 0.9, within: [7, -0.3, 9, 0.3]}
