# Rolling ground with mounds and hollows that are too steep. One lies on the straight way, and there is a way between any two.
config: lidar3d
start: [0, 0, 0]
goals:
  - [20, 0]
time_limit_s: 180
relief:
  swell: {kind: hills, within: [-22, -26, 42, 26], wavelength_m: [10, 16], slope_deg: [8, 11]}
  knoll: {kind: mounds, within: [7, -2, 13, 2], radius_m: [3, 4.5], slope_deg: [22, 28], apart_m: 1.5}
  hollows: {kind: mounds, within: [0, -10, 20, 10], count: [1, 2], radius_m: [2, 3], slope_deg: [-26, -16], apart_m: 1.5}
  mounds: {kind: mounds, within: [-2, -13, 22, 13], count: [5, 8], radius_m: [2, 4], slope_deg: [16, 28], apart_m: 1.5}
