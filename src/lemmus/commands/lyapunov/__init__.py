"""`lemmus.lyapunov`, which has no command line."""
