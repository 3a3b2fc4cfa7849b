# A start for a new robot: copy it, and put in your own values. docs/settings.md lists the rest.
/**:
  ros__parameters:
    robot:
      # The footprint, wheels included, centred on base_link.
      length_m: 0.5
      width_m: 0.4
      # Begin slowly, and raise these once it drives well.
      max_speed_mps: 0.4
      max_turn_radps: 1.0
      # Stopping distances rest on this, so err on the low side.
      braking_mps2: 1.0
    localizer:
      # Where the GPS antenna is: ahead of base_link, and to its left.
      antenna_x_m: 0.0
      antenna_y_m: 0.0
      # magnetometer, imu_orientation or none.
      compass: magnetometer
    memory:
      # What the robot learns is kept here, beside this file, and so are its stops, paint and drawn fences.
      file: memory.json
    ros:
      # true for a Jackal on Jazzy, and for ros2_control's diff_drive_controller.
      stamped_cmd_vel: false
    # Ground to stay in or out of, as GeoJSON, KML, a .plan or a Nav2 keep-out mask.
    # fence: {file: fence.geojson}
    # With a map: its file, beside this one, and where its (0, 0) lies on the earth.
    # map: {file: field.yaml}
    # datum: {latitude_deg: 33.6455, longitude_deg: -117.8433, yaw_rad: 0.0}
