"""Seasons, which compose into one map from year to year."""
