"""What is wrong with a decoder: its scoring, its model, its rule or its search."""
