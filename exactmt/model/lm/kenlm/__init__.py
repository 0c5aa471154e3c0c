"""KenLM's binary files, read where they lie."""
