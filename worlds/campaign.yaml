# Each seed draws another field of obstacles, and six faults. Some overlap.
config: [lidar, sonars]
start: [0, 0, 0]
goals:
  - [20, 5]
  - [30, -5]
time_limit_s: 300
settings:
  arbiter.required_sensors: [scan, sonar/left, sonar/front, sonar/right]
  sim.camera_rate_hz: 2
props:
  crate: {count: [0, 15], size_m: [1.2, 0.8], height_m: 1, within: [3, -10, 17, 10], apart_m: 2.5}
  post: {count: [0, 25], diameter_m: 0.1, height_m: 1, within: [3, -10, 18, 10], apart_m: 1.5}
  tree: {count: [0, 10], diameter_m: 0.6, height_m: 3, within: [22, -10, 28, 10], apart_m: 2}
happenings:
  - {at_s: 3, fault: random, for_s: 8, times: 6, every_s: 5}
