"""`lemmus convert`."""
