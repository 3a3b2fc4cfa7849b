# A simulated Jackal with a depth camera like a D435, in place of any 3D lidar. For both, give `lidar3d` after this.
/**:
  ros__parameters:
    robot: {height_m: 0.6}
    ros: {depth_topics: [depth/image_rect_raw], cloud_topics: []}
    sim: {depth_rate_hz: 10.0, lidar3d_rate_hz: 0.0, climb_m: 0.1, base_height_m: 0.065}
