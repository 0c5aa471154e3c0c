"""Certificate files, and the way from a result to the checker."""
