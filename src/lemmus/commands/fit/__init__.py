"""`lemmus fit`."""
