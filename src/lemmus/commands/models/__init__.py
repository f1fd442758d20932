"""`lemmus models`."""
