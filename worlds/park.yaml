# Map 2 of the wavefront paper: road, gravel, grass and trees.
world: park.world
ground:
  road: {roughness_per_s: 0.15}
  gravel: {roughness_per_s: 1.0}
  grass: {roughness_per_s: 0.5}
map: park.csv
config: phone
start: [12.5, 77.5, 0.0]
goals:
  - [77.5, 27.5]
settings:
  map.cell_size_m: 5
  planner.impassable_cost: 10
