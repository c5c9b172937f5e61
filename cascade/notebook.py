"""What a notebook imports. docs/new-paper.md describes each name."""

from cascade.reporting.checks import agree, check, reliability_table, same, simulation_agrees, within
from cascade.reporting.claims import grid, trend
from cascade.reporting.display import say, symbol
from cascade.reporting.paper import Paper
from cascade.reporting.plots import curves, explore, markers, panels
from cascade.reporting.report import Report

__all__ = [
    "Paper",
    "Report",
    "agree",
    "check",
    "curves",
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
