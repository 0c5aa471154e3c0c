"""Grading given translations against the optimum."""
