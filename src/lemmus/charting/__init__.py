"""Two parameters: the outcome in each cell of a grid, its tiles and their store, and the curves that go on top."""
