# Five trips across a bed of stones that is on no map.
world: rough-ground.world
ground:
  stones: {roughness_per_s: 2.0}
start: [0, 0, 0]
goals:
  - [40, 0]
trips: 5
