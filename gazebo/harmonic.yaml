# What differs in Gazebo Harmonic. launch/harmonic.launch.xml reads it after the robot's own config.
/**:
  ros__parameters:
    localizer:
      # The bridged fixes report no covariance. The localizer expects a quarter of this from one
      # fix to the next, which is the noise in urdf/harmonic.xacro.
      gps_sigma_m: 2.0
      # Unlike a real Jackal's, this one can be trusted.
      compass: magnetometer
