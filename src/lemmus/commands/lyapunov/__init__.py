"""`lemmus lyapunov`."""
