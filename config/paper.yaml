# Each method as its paper gives it, for comparison. Not for a real robot: it keeps no margin.
/**:
  ros__parameters:
    planner:
      model: paper
      replan_offset_m: 10000.0
    obstacles:
      mapped: false
    follower:
      rule: paper
    vibration:
      model: paper
    brightness:
      model: paper
    fear:
      model: paper
    learning:
      rate: 0.0
    dvs:
      model: paper
    openspace:
      model: paper
