# The DVS paper's §3.1: straight at one thin block.
config: pushbot
start: [0, 0, 0]
time_limit_s: 7
props:
  block: {size_m: [0.025, 0.025], height_m: 0.1, within: [1.2, -0.05, 1.3, 0.05]}
