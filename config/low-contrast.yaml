# To a simulated event camera, things differ from the ground a quarter as much, like yellow on white.
/**:
  ros__parameters:
    sim: {contrast: 0.25}
