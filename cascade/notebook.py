"""What a notebook imports. The book describes each name."""

import importlib
from typing import TYPE_CHECKING, Any

from cascade import laws
from cascade.audit.assertions import agree, check, reliability_table, same, simulation_agrees, three_ways
from cascade.audit.claims import grid, trend
from cascade.audit.paper import Paper
from cascade.output.display import as_markdown, say, symbol
from cascade.output.plots import curves, markers, panels
from cascade.output.refusal import checking
from cascade.output.report import Report
from cascade.output.sliders import explore
from cascade.output.study_report import StudyReport
from cascade.reading.chosen_laws import read_family, true_law
from cascade.reading.parameter_checks import scipy_law, within
from cascade.reading.project_files import data_file, own_data
from cascade_engine.errors import InputError

if TYPE_CHECKING:
    from cascade_tools.assessing.assessment_report import AssessmentReport

FAMILIES = tuple(laws.FAMILIES)
__all__ = [
    "FAMILIES",
    "AssessmentReport",
    "InputError",
    "Paper",
    "Report",
    "StudyReport",
    "agree",
    "as_markdown",
    "check",
    "checking",
    "curves",
    "data_file",
    "explore",
    "grid",
    "markers",
    "own_data",
    "panels",
    "read_family",
    "reliability_table",
    "same",
    "say",
    "scipy_law",
    "simulation_agrees",
    "symbol",
    "three_ways",
    "trend",
    "true_law",
    "within",
]


def __getattr__(name: str) -> Any:
    if name != "AssessmentReport":  # a tool, so it loads on first use
        raise AttributeError(f"module 'cascade.notebook' has no attribute {name!r}")
    return importlib.import_module("cascade_tools.assessing.assessment_report").AssessmentReport
