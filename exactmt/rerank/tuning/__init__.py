"""MERT and PRO, on a list or by turns with decoding."""
