# The six-wheeled phone rover of urdf/rover.urdf.xacro. docs/settings.md lists the rest.
/**:
  ros__parameters:
    robot:
      # The footprint, wheels included.
      length_m: 0.42
      width_m: 0.3
      # Begin slowly, and raise these once it drives well.
      max_speed_mps: 0.4
      max_turn_radps: 1.0
      acceleration_mps2: 0.8
      # Stopping distances rest on this, so err on the low side.
      braking_mps2: 1.0
      turn_acceleration_radps2: 3.0
    camera: {x_m: 0.17, height_m: 0.2}
    localizer:
      # The antenna is the phone's, in the middle of the deck.
      antenna_x_m: 0.0
      antenna_y_m: 0.0
      compass: magnetometer
    roboclaw:
      # The wheels' track of 0.24 m, times an estimated 1.75 for their skid. Raise it if the rover turns too little.
      track_m: 0.42
      # At full duty: about 3 km/h, with 75:1 gears on 7.2 V. Time your own over a few metres.
      full_speed_mps: 0.83
    # How the phone is mounted: where its screen faces, and where its top edge points.
    phone: {screen: up, top: forward}
