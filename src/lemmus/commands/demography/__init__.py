"""`lemmus demography`."""
