"""One sentence's derivations, in the forms that the search reads."""
