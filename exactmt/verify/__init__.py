"""The proof checker. It shares the file readers with the solver, and nothing else."""
