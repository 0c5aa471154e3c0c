"""Readers for text, phrase tables, language models and weights."""
