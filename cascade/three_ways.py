"""Moved to checks.py."""

from cascade.checks import three_ways as three_ways
