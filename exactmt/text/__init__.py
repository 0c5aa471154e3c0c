"""Bytes to lines, words and numbers. Every command reads its files through here."""
