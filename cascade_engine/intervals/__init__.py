"""Confidence intervals for a reliability that is estimated from samples."""
