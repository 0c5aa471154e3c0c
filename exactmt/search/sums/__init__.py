"""Finds the translation whose derivations add up to the most.

docs/sums.md has the method, and the glossary in docs/architecture.md has its terms.
"""
