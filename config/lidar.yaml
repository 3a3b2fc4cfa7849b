# A simulated robot with a planar lidar.
/**:
  ros__parameters:
    arbiter: {required_sensors: [scan]}
    sim: {lidar_rate_hz: 10.0}
