"""A weighted translation model, and loading it."""
