# A cart is pushed into the far end of the nearer corridor, when the robot is well inside.
world: corridors.world
config: lidar
start: [0, 0, 0]
goals:
  - [18, 0]
props:
  cart:
    diameter_m: 1.3
    height_m: 0.9
    within: [15.7, 2, 15.7, 2]
    moves_to: [15.7, 0, 15.7, 0]
    speed_mps: 0.8
    lead_s: 9
