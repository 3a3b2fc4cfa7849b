# Map 1 of the wavefront paper, with its road.
world: park-lawn.world
ground:
  road: {roughness_per_s: 0.15}
  grass: {roughness_per_s: 0.5}
map: park-road.csv
config: phone
start: [12.5, 77.5, 0.0]
goals:
  - [77.5, 27.5]
settings:
  map.cell_size_m: 5
