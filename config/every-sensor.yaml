# A simulated robot with a lidar, three sonars, a camera and an event camera, besides the usual.
/**:
  ros__parameters:
    ros: {range_topics: [sonar/left, sonar/front, sonar/right]}
    arbiter: {required_sensors: [scan, sonar/left, sonar/front, sonar/right, events]}
    sim:
      lidar_rate_hz: 10.0
      sonars: [0.24, 0.15, 0.7, 0.25, 0.0, 0.0, 0.24, -0.15, -0.7]
      camera_rate_hz: 10.0
      has_event_camera: true
