# A simulated Jackal with a 3D lidar like a VLP-16, on a mast.
/**:
  ros__parameters:
    robot: {height_m: 0.6}
    ros: {cloud_topics: [points]}
    sim: {lidar3d_rate_hz: 10.0, climb_m: 0.1, base_height_m: 0.065}
