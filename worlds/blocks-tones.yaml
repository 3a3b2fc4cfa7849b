# Darwin VII's experiment with sounds: the blocks look alike, and those that beep higher taste good until the reversal.
start: [0, 0, 0]
blocks:
  kinds:
    high: {value: 1, tone_hz: 3900, colour: [0.9, 0.7, 0.1]}
    low: {value: -1, tone_hz: 3300, colour: [0.9, 0.7, 0.1]}
  encounters: 40
  reverse_after: 20
scenery:
  ground: asphalt
settings:
  categories.approach: true
  ros.audio: true
  camera: {x_m: 0, height_m: 0.2}
  sim.camera_rate_hz: 10
