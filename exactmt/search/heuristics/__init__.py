"""Guesses that make a proof quick. No proof trusts them."""
