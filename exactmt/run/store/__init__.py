"""Proven results that are kept between runs."""
