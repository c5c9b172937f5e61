"""Simulation studies of estimators and their intervals."""
