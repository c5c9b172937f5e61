"""The reliability of cascade systems. docs/ is the manual."""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from cascade.errors import AccuracyError as AccuracyError
    from cascade.inference.assessment.assessing import assess as assess
    from cascade.inference.estimation import estimate as estimate
    from cascade.inference.fitting import fit as fit
    from cascade.inference.measurements import read_measurements as read_measurements
    from cascade.inference.studies import study as study
    from cascade.model.averaging import average as average
    from cascade.model.cascade import Cascade as Cascade
    from cascade.model.closed_forms import closed_form as closed_form
    from cascade.model.design import sensitivity as sensitivity
    from cascade.model.design import solve_for as solve_for
    from cascade.model.family import family as family
    from cascade.model.fewest import fewest_components as fewest_components
    from cascade.model.laws import generalized_exponential as generalized_exponential
    from cascade.model.laws import lindley as lindley
    from cascade.model.laws import new_rayleigh_pareto as new_rayleigh_pareto

__version__ = "0.2.0"

# Loaded on first use: the command line starts without SciPy, and the mathematics without pandas.
_HOMES = {
    "AccuracyError": "errors",
    "Cascade": "model.cascade",
    "closed_form": "model.closed_forms",
    "family": "model.family",
    "average": "model.averaging",
    "fewest_components": "model.fewest",
    "sensitivity": "model.design",
    "solve_for": "model.design",
    "assess": "inference.assessment.assessing",
    "estimate": "inference.estimation",
    "fit": "inference.fitting",
    "study": "inference.studies",
    "read_measurements": "inference.measurements",
    "generalized_exponential": "model.laws",
    "lindley": "model.laws",
    "new_rayleigh_pareto": "model.laws",
}
__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'cascade' has no attribute {name!r}")
    return getattr(importlib.import_module(f"cascade.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return sorted(__all__)
