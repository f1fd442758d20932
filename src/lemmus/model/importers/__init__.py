"""Models in the notation of papers and of other programs."""
