"""What a notebook imports. docs/new-paper.md describes each name."""

from cascade.audit.checks import agree, check, reliability_table, same, simulation_agrees, within
from cascade.audit.claims import grid, trend
from cascade.audit.paper import Paper
from cascade.audit.three_ways import three_ways
from cascade.display.plots import curves, markers, panels
from cascade.display.report import Report
from cascade.display.sliders import explore
from cascade.display.tables import as_markdown, say, symbol
from cascade.errors import InputError
from cascade.inference import families
from cascade.locations import data_file, own_data
from cascade.runner.assessment.report import AssessmentReport

FAMILIES = tuple(families.FAMILIES)
__all__ = [
    "FAMILIES",
    "AssessmentReport",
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
    "own_data",
    "panels",
    "reliability_table",
    "same",
    "say",
    "simulation_agrees",
    "symbol",
    "three_ways",
    "trend",
    "within",
]
