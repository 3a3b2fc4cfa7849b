# A mission along such a trail, with no GPS and no waypoint for 60 m of its bends.
start: [0, 0, 0]
trail: {length_m: 90, width_m: [1.2, 2], trees: 45, goals_m: [5, 9, 13, 17, 77, 81, 85, 90], gps_gap_m: [14, 74]}
scenery:
  ground: [grass, leaves]
  hard_shadows: [0, 0.15]
  dappled_shadows: [0.1, 0.4]
settings:
  camera: {height_m: 0.45, pitch_deg: 15}
  trail: {bridges_gps_gaps: true}
  localizer: {max_gps_gap_s: 120}
  sim: {camera_rate_hz: 10, exposure_sigma: 0.25}
