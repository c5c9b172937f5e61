"""A paper's printed tables, its errata, and our verdicts on its numbers and claims."""
