# A simulated event camera under lamps that ripple with the mains, or cut out.
/**:
  ros__parameters:
    sim: {lamp_flicker: 0.3}
