"""`lemmus chart`."""
