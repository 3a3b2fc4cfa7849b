# The DVS paper's §3.3: a cup is pushed into the robot's way.
config: pushbot
start: [0, 0, 0]
time_limit_s: 9
props:
  cup:
    diameter_m: 0.08
    height_m: 0.1
    within: [2.0, 0.25, 2.1, 0.35]
    moves_to: [2.0, -0.05, 2.1, 0.05]
    speed_mps: 0.2
    lead_s: 2
