# Somebody who does not look walks across the robot's way, and would meet it.
config: lidar
start: [0, 0, 0]
goals:
  - [16, 0]
props:
  walker:
    diameter_m: 0.5
    height_m: 1.7
    within: [7.5, 5, 8.5, 6.5]
    moves_to: [7, -8, 9, -8]
    speed_mps: 1.2
    lead_s: 7.5
