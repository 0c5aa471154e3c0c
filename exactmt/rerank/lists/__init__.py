"""N-best lists: their files, features and weights."""
