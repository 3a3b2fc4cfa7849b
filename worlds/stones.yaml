# The first leg crosses a patch of stones. Another lies straight in the way of the second, and is on no map.
start: [0, 0, 0]
goals:
  - [24, 0]
  - [24, 28]
props:
  first_stones: {diameter_m: 7, height_m: 0.002, within: [10, -1, 14, 1]}
  second_stones: {diameter_m: 5, height_m: 0.002, within: [23.3, 13, 24.7, 19]}
ground:
  first_stones: {roughness_per_s: 2.0}
  second_stones: {roughness_per_s: 2.0}
scenery:
  ground: [grass, dirt]
  textures: {first_stones: stones, second_stones: stones}
  hard_shadows: [0.05, 0.2]
  dappled_shadows: [0.1, 0.3]
settings:
  camera: {height_m: 0.7, pitch_deg: 15}
  sim: {camera_rate_hz: 10, exposure_sigma: 0.25}
