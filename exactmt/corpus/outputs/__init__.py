"""A decoder's file: which line translates which sentence."""
