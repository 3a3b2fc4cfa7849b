# The openspace paper's Fig. 2: through a forest to a target at (-40, 40), with only sonar to find the trees.
config: sonars
start: [0, 0, 2.36]
goals:
  - [-40, 40]
time_limit_s: 240
settings:
  follower.paper_waypoint_radius_m: 3
props:
  tree: {count: 200, diameter_m: 0.4, height_m: 3, within: [-38.5, -5, 5, 38.5], apart_m: 2}
