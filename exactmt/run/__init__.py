"""Running many sentences: worker processes, clusters and stored results."""
