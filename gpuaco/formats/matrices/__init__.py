"""Road distances and travel times. `matrix.read_matrices` is the way in."""
