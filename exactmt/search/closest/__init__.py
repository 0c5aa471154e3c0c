"""Proves which reachable translation is closest to some references."""
