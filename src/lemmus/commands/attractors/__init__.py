"""`lemmus attractors`."""
