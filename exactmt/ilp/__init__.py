"""The integer linear program and its solvers."""
