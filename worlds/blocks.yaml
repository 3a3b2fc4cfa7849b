# Darwin VII's experiment: striped blocks taste good and spotted ones bad, and then the other way round.
start: [0, 0, 0]
blocks:
  kinds:
    striped: {value: 1}
    spotted: {value: -1}
  encounters: 40
  reverse_after: 20
  learn_within: 10
  distance_m: [0.9, 1.6]
  bearing_deg: [-15, 15]
  size_m: [0.3, 0.5]
  time_out_s: 8
scenery:
  ground: asphalt
  textures:
    striped: {texture: stripes, turn_deg: [-30, 30]}
    spotted: {texture: spots, turn_deg: [-30, 30]}
settings:
  categories.approach: true
  camera: {x_m: 0, height_m: 0.2}
  sim.camera_rate_hz: 10
