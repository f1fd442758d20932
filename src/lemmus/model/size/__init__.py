"""Populations that are structured by a continuous size: integral projection models."""
