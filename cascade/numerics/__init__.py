"""Quadrature, and any law turned into two accurate tails."""
