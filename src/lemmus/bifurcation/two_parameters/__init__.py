"""Curves of bifurcations in a plane of two parameters, and the codimension-two points on them."""
