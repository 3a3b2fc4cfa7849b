# A simulated event camera in dim light: its pixels are slow and noisy.
/**:
  ros__parameters:
    emulator: {lag_s: 0.03, noise_hz: 3.0}
