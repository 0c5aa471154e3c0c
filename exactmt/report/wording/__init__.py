"""Findings as sentences and rows, for the terminal and the web page alike."""
