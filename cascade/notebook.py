"""What a notebook imports. docs/new-paper.md describes each name."""

from cascade.errors import InputError
from cascade.inference import families
from cascade.locations import data_file
from cascade.reporting.checks import agree, check, reliability_table, same, simulation_agrees, within
from cascade.reporting.claims import grid, trend
from cascade.reporting.display import as_markdown, say, symbol
from cascade.reporting.paper import Paper
from cascade.reporting.plots import curves, explore, markers, panels
from cascade.reporting.report import Report

FAMILIES = tuple(families.FAMILIES)
__all__ = [
    "FAMILIES",
    "InputError",
    "Paper",
    "Report",
    "agree",
    "as_markdown",
    "check",
    "curves",
    "data_file",
    "explore",
    "grid",
    "markers",
    "panels",
    "reliability_table",
    "same",
    "say",
    "simulation_agrees",
    "symbol",
    "trend",
    "within",
]
