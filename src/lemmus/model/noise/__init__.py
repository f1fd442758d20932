"""Noise: the laws that a model names, its skeleton without them, and its step with them."""
