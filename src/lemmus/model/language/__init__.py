"""The expression language: its functions, and how a model's expressions become one graph."""
