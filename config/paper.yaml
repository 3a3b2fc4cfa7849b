# Each method as its paper gives it, for comparison. Not for a real robot: it keeps no margin.
/**:
  ros__parameters:
    planner:
      model: paper
    follower:
      rule: paper
