# A simulated chassis that shakes as it drives, and dips as it brakes.
/**:
  ros__parameters:
    sim: {shake_deg_per_mps: 0.5, pitch_deg_per_mps2: 0.2}
