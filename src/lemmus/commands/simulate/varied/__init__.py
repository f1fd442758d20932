"""`lemmus simulate --vary`."""
