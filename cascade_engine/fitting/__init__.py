"""Fitting a family of laws to a sample."""
