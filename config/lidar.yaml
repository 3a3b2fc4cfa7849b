# A simulated robot with a planar lidar.
/**:
  ros__parameters:
    sim: {lidar_rate_hz: 10.0}
