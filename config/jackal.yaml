# A Clearpath Jackal J100 on Jazzy, as in urdf/jackal.urdf.xacro. docs/settings.md lists the rest.
/**:
  ros__parameters:
    robot:
      # The footprint, fenders included.
      length_m: 0.508
      width_m: 0.43
      # It can do 2 m/s and 4 rad/s. Raise these once it drives well.
      max_speed_mps: 0.6
      max_turn_radps: 1.5
      # What its own controller allows.
      acceleration_mps2: 2.0
      braking_mps2: 4.0
      turn_acceleration_radps2: 4.0
    camera: {x_m: 0.2, height_m: 0.35}
    localizer:
      # The built-in antenna, at the rear left.
      antenna_x_m: -0.18
      antenna_y_m: 0.126
      # Clearpath advises against the built-in magnetometer, and its IMU filter leaves it out, so the IMU's
      # yaw is no compass heading either. The heading is found from GPS while driving.
      compass: none
    arbiter:
      # A stock Jackal has no range sensor. If yours has a lidar, put [scan] here: then it cannot set off blind.
      required_sensors: []
    ros:
      # false on Humble.
      stamped_cmd_vel: true
