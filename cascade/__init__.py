"""The reliability of cascade systems. docs/ is the manual."""

import importlib
from typing import TYPE_CHECKING, Any

from cascade.compatibility.old_pickles import allow_old_paths

if TYPE_CHECKING:
    from cascade.averaging import average as average
    from cascade.closed_forms import closed_form as closed_form
    from cascade.component_count import fewest_components as fewest_components
    from cascade.design import sensitivity as sensitivity
    from cascade.design import solve_for as solve_for
    from cascade.distribution_free import distribution_free_bound as distribution_free_bound
    from cascade.estimation import estimate as estimate
    from cascade.estimation import fit as fit
    from cascade.laws import generalized_exponential as generalized_exponential
    from cascade.laws import lindley as lindley
    from cascade.laws import new_rayleigh_pareto as new_rayleigh_pareto
    from cascade.studies import study as study
    from cascade.system import Cascade as Cascade
    from cascade_engine.errors import AccuracyError as AccuracyError
    from cascade_engine.formula_laws.family import family as family
    from cascade_tools.assessing.assess import assess as assess
    from cascade_tools.measurements.reader import read_measurements as read_measurements

__version__ = "0.4.0"

# Loaded on first use: the command line starts without SciPy, and the mathematics without pandas.
_HOMES = {
    "AccuracyError": "cascade_engine.errors",
    "Cascade": "cascade.system",
    "closed_form": "cascade.closed_forms",
    "family": "cascade_engine.formula_laws.family",
    "average": "cascade.averaging",
    "fewest_components": "cascade.component_count",
    "sensitivity": "cascade.design",
    "solve_for": "cascade.design",
    "assess": "cascade_tools.assessing.assess",
    "distribution_free_bound": "cascade.distribution_free",
    "estimate": "cascade.estimation",
    "fit": "cascade.estimation",
    "study": "cascade.studies",
    "read_measurements": "cascade_tools.measurements.reader",
    "generalized_exponential": "cascade.laws",
    "lindley": "cascade.laws",
    "new_rayleigh_pareto": "cascade.laws",
}
__all__ = list(_HOMES)
allow_old_paths()


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'cascade' has no attribute {name!r}")
    return getattr(importlib.import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return sorted(__all__)
