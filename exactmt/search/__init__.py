"""Search over the derivations of one sentence: bounds, beams and lattices."""
