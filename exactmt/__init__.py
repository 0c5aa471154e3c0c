"""Provably optimal phrase-based decoding."""
