# What differs in Gazebo Harmonic. launch/harmonic.launch.xml reads it after the robot's own config.
/**:
  ros__parameters:
    localizer:
      # The bridged fixes report no covariance. This is the noise in urdf/harmonic.xacro.
      gps_sigma_m: 0.5
      # Unlike a real Jackal's, this one can be trusted.
      compass: magnetometer
