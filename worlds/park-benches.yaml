# Map 1 of the wavefront paper, with its road and obstacles.
world: park-benches.world
ground:
  road: {roughness_per_s: 0.15}
  grass: {roughness_per_s: 0.5}
map: park-benches.csv
config: phone
start: [12.5, 77.5, 0.0]
goals:
  - [77.5, 27.5]
settings:
  map.cell_size_m: 5
  planner.impassable_cost: 6
