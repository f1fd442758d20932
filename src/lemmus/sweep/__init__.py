"""One parameter: the attractors at many values, followed through the range, and where they change."""
