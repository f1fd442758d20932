"""`lemmus orbit`."""
