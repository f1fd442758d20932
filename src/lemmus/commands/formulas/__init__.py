"""`lemmus formulas`."""
