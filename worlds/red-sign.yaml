# A red sign is paired with shaking. A red barrel should then not be feared, and the sign should.
world: red-sign.world
start: [-3, 0, 0]
goals:
  - [0.2, 0, 0]
scenery:
  ground: asphalt
  textures:
    sign: no_entry
    barrel: {texture: spots, size_m: 0.6}
settings:
  localizer.source: odometry
  sim: {gps_rate_hz: 0, camera_rate_hz: 10}
happenings:
  # Each trial has 12 s, and ends with a drive back onto the platform.
  - {at_s: 20, go_to: [0.2, 0, 0], times: 9, every_s: 12}
  # The sign before anything else, and six pairings.
  - {at_s: 12, show: sign, for_s: 2, times: 7, every_s: 12}
  - {at_s: 25, shake: platform, for_s: 2, times: 6, every_s: 12}
  - {at_s: 96, show: barrel, for_s: 2}
  - {at_s: 108, show: sign, for_s: 2}
