# Three sonars on a Jackal's nose: ahead, and 40° to either side.
/**:
  ros__parameters:
    ros: {range_topics: [sonar/left, sonar/front, sonar/right]}
    arbiter: {required_sensors: [sonar/left, sonar/front, sonar/right]}
    sim: {sonars: [0.24, 0.15, 0.7, 0.25, 0.0, 0.0, 0.24, -0.15, -0.7]}
