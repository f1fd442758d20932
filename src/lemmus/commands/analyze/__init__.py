"""`lemmus analyze`."""
