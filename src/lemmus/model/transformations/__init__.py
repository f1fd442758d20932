"""Graphs and systems made from others, and what can be read off their form."""
