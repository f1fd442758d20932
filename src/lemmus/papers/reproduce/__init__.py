"""`lemmus reproduce`."""
