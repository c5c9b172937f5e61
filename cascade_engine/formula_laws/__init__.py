"""A SciPy family from a SymPy formula."""
