# Simulates a phone's GPS and compass.
/**:
  ros__parameters:
    sim:
      gps_sigma_m: 1.5
      gps_drift_s: 60.0
      gps_rate_hz: 1.0
      compass_bias_deg: 10.0
