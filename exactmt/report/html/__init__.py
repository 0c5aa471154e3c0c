"""The web page of a comparison or a sweep."""
