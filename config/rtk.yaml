# Simulates an RTK receiver.
/**:
  ros__parameters:
    sim:
      gps_sigma_m: 0.02
      gps_rate_hz: 5.0
