"""`lemmus equilibria`."""
