"""Reading a paper's tables and errata, calling its formulas, and the error of its simulations."""
