"""The relaxation without a graph: states are expanded only where they can reach a floor."""
