"""`lemmus simulate`."""
