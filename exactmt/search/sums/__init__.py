"""Sums over the derivations of a translation."""
