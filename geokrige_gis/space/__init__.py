"""Where things are: grids, the ground frame, samples, and the protocols that reach a GIS."""
