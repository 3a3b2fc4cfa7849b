# The DVS paper's robot: 10 cm square, on tracks, with a 128 × 128 event camera that sees 60°.
/**:
  ros__parameters:
    robot:
      length_m: 0.1
      width_m: 0.1
      max_speed_mps: 0.35
      max_turn_radps: 4.0
      acceleration_mps2: 2.0
      braking_mps2: 3.0
      turn_acceleration_radps2: 40.0
      command_latency_s: 0.01
      control_rate_hz: 100.0
    event_camera: {field_of_view_deg: 60.0, x_m: 0.03, height_m: 0.05}
    localizer: {source: odometry}
    dvs: {mode: wander, mismatch: 0.2}
    sim:
      has_event_camera: true
      command_latency_s: 0.01
      turn_acceleration_radps2: 40.0
      gps_rate_hz: 0.0
      compass_rate_hz: 0.0
      imu_rate_hz: 100.0
