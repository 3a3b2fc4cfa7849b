# The DVS paper's §3.2: two blocks, with a gap that may or may not be wide enough.
config: pushbot
start: [0, 0, 0]
time_limit_s: 7
props:
  left_block: {size_m: [0.025, 0.025], height_m: 0.1, within: [1.1, 0.03, 1.4, 0.15]}
  right_block: {size_m: [0.025, 0.025], height_m: 0.1, within: [1.1, -0.15, 1.4, -0.03]}
