"""Exact integrals of the sums that closed forms are made of."""
