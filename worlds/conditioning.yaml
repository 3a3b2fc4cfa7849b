# The thesis's experiment, with controls. Each trial has 12 s, and ends with a drive back onto the platform.
world: conditioning.world
start: [-3, 0, 0]
goals:
  - [0.2, 0, 0]
settings:
  localizer.source: odometry
  sim: {gps_rate_hz: 0, camera_rate_hz: 10}
happenings:
  - {at_s: 20, go_to: [0.2, 0, 0], times: 27, every_s: 12}
  # The light before anything else.
  - {at_s: 12, light: white_lamp, for_s: 2}
  # Light and shaking apart, and then the light again.
  - {at_s: 24, light: white_lamp, for_s: 2, times: 5, every_s: 12}
  - {at_s: 28, shake: platform, for_s: 2, times: 4, every_s: 12}
  # Five pairings: two seconds of each, with one of overlap. Then the light alone.
  - {at_s: 84, light: white_lamp, for_s: 2, times: 6, every_s: 12}
  - {at_s: 85, shake: platform, for_s: 2, times: 5, every_s: 12}
  # A colour that was never paired.
  - {at_s: 156, light: blue_lamp, for_s: 2}
  # Extinction.
  - {at_s: 168, light: white_lamp, for_s: 5, times: 10, every_s: 12}
  # Learning it again, which leaves a memory that holds the fear.
  - {at_s: 288, light: white_lamp, for_s: 2, times: 4, every_s: 12}
  - {at_s: 289, shake: platform, for_s: 2, times: 4, every_s: 12}
