# A robot of 0.99 × 0.67 m that turns about its rear axle, with a lidar that sees all round.
/**:
  ros__parameters:
    robot: {footprint: [0.79, 0.335, -0.2, 0.335, -0.2, -0.335, 0.79, -0.335], max_turn_radps: 1.0}
    arbiter: {guard_margin_m: 0.03, required_sensors: [scan]}
    sim: {lidar_rate_hz: 10.0, lidar_span_deg: 360.0, lidar_x_m: 0.3}
