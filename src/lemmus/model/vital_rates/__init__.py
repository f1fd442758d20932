"""Populations that are given by their vital rates, as equations and as matrices."""
