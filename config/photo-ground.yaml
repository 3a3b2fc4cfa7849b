# Simulated ground of grass and gravel, in sun and shadow. Picture files may take the place of these names.
/**:
  ros__parameters:
    sim: {ground_textures: [grass, gravel]}
