# Somebody who does not look walks straight at the robot.
config: lidar
start: [0, 0, 0]
goals:
  - [20, 0]
props:
  walker: {diameter_m: 0.5, height_m: 1.7, within: [18, -0.3, 18, 0.3], moves_to: [-10, -0.3, -10, 0.3], speed_mps: 1.2}
