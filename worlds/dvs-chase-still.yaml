# The DVS paper's §3.7: to a blinking LED that stands still.
world: arena.world
config: pushbot
start: [-0.75, 0, 0]
time_limit_s: 60
settings:
  dvs.mode: chase
props:
  target: {diameter_m: 0.1, height_m: 0.1, within: [0.2, -0.75, 0.75, 0.75], blinks_hz: 200}
  block: {count: 4, size_m: [0.05, 0.02], height_m: 0.1, within: [-0.5, -0.8, 0.8, 0.8], apart_m: 0.35}
  # What stands behind the walls.
  east_clutter: {count: 8, size_m: [0.12, 0.06], height_m: 0.9, shade: [0.1, 1], within: [1.3, -2, 2, 2]}
  west_clutter: {count: 8, size_m: [0.12, 0.06], height_m: 0.9, shade: [0.1, 1], within: [-2, -2, -1.3, 2]}
  north_clutter: {count: 8, size_m: [0.12, 0.06], height_m: 0.9, shade: [0.1, 1], within: [-2, 1.3, 2, 2]}
  south_clutter: {count: 8, size_m: [0.12, 0.06], height_m: 0.9, shade: [0.1, 1], within: [-2, -2, 2, -1.3]}
