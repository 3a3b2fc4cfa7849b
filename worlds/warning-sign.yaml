# Every leg leads through a flag. The robot meets three red ones that shake it, and then a new one.
world: warning-sign.world
ground:
  first_place: {shakes: true}
  second_place: {shakes: true}
  third_place: {shakes: true}
  new_place: {shakes: true}
start: [0, 0, 0]
goals:
  - [20, 0]
  - [40, 0]
  - [60, 0]
  - [80, 0]
  - [100, 0]
settings:
  sim.camera_rate_hz: 10
