"""Upper bounds, and the pruning that they justify."""
