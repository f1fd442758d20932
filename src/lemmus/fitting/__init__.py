"""Likelihoods of census counts, their maxima and profiles, and what they say of the regime."""
