"""What noise does: ensembles of runs, and averages over long ones."""
