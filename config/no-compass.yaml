# Simulates a robot that has no compass.
/**:
  ros__parameters:
    sim:
      compass_rate_hz: 0.0
