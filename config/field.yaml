# What a real robot's sensors get wrong. It goes with any other config, and keeps that one's kind of GPS.
/**:
  ros__parameters:
    sim:
      gps_errors: field
      gps_stated_share: 0.5
      gps_unstamped_s: 0.08
      gps_multipath_m: 0.4
      mounting_error_m: 0.1
      mounting_error_deg: 0.7
      scale_error: 0.02
      compass_iron_deg: 8.0
      pitch_deg_per_mps2: 0.4
      lidar_sweeps: true
      lidar_false_echoes: 0.2
      driver_faults: 1
