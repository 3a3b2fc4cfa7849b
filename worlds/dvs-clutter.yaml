# The DVS paper's §3.4: a minute among random blocks.
world: arena.world
config: pushbot
start: [0, 0, 0]
time_limit_s: 60
settings:
  robot.max_speed_mps: 0.5
props:
  block: {count: [8, 12], size_m: [0.05, 0.02], height_m: 0.1, within: [-0.9, -0.9, 0.9, 0.9], apart_m: 0.25}
