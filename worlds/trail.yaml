# A winding trail that differs for each seed. The robot has no mission, and is told to follow it.
start: [0, 0, 0]
trail: {length_m: 200, width_m: [1.2, 2], trees: 100}
scenery:
  ground: [grass, leaves]
  hard_shadows: [0, 0.15]
  dappled_shadows: [0.1, 0.4]
settings:
  camera: {height_m: 0.45, pitch_deg: 15}
  sim: {camera_rate_hz: 10, exposure_sigma: 0.25}
