"""Integrals over the stress, and over the common factor of correlated strengths, each with its error."""
