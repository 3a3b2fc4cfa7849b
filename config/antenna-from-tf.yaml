# Forgets the GPS antenna's place that an earlier config gave, so that tf gives it.
/**:
  ros__parameters:
    localizer: {antenna_x_m: 0.0, antenna_y_m: 0.0}
