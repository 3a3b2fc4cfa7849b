# A car-like robot of 0.99 × 0.67 m with its base frame at the rear axle, and a lidar that sees all round.
/**:
  ros__parameters:
    robot:
      footprint: [0.79, 0.335, -0.2, 0.335, -0.2, -0.335, 0.79, -0.335]
      min_turning_radius_m: 1.0
      wheelbase_m: 0.6
      steering_rate_radps: 1.0
    arbiter: {guard_margin_m: 0.03, required_sensors: [scan]}
    # Its wheels roll through a turn, and do not skid.
    sim: {wheelbase_m: 0.6, turn_slip: 0.04, lidar_rate_hz: 10.0, lidar_span_deg: 360.0, lidar_x_m: 0.3}
