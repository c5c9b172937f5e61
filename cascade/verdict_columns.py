"""Superseded by findings.py."""

from cascade.findings import VERDICT_COLUMNS as VERDICT_COLUMNS
from cascade.findings import counted as counted
