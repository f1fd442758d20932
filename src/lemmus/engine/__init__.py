"""Graphs compiled to vector machine code, one orbit or point a lane. `dynamics.Dynamics` stands in front of it all."""
