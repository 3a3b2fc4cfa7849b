# A Jackal by the rules of DynaBARN: the limits and the lidar of `barn`, among cylinders that move.
/**:
  ros__parameters:
    robot:
      length_m: 0.458
      width_m: 0.416
      max_speed_mps: 2.0
      max_turn_radps: 4.0
      acceleration_mps2: 6.0
      braking_mps2: 7.5
      turn_acceleration_radps2: 25.0
      command_latency_s: 0.05
      control_rate_hz: 50.0
    localizer: {source: odometry, matches_scans: true}
    obstacles: {window_m: 56.0}
    follower: {lookahead_s: 0.2, gap_s: 0.1}
    arbiter: {guard_margin_m: 0.02, required_sensors: [scan]}
    navigator: {blocked_wait_s: 1.0, max_retries: 20}
    sim:
      acceleration_mps2: 20.0
      turn_acceleration_radps2: 25.0
      command_latency_s: 0.05
      lidar_rate_hz: 50.0
      gps_rate_hz: 0.0
      compass_rate_hz: 0.0
      imu_rate_hz: 0.0
      contact: end
      finish_radius_m: 1.0
      time_limit_s: 100.0
