"""The reliability of cascade systems. docs/ is the manual."""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from cascade.errors import AccuracyError as AccuracyError
    from cascade.maths.averaging import average as average
    from cascade.maths.design import fewest_components as fewest_components
    from cascade.maths.design import sensitivity as sensitivity
    from cascade.maths.design import solve_for as solve_for
    from cascade.maths.estimation import estimate as estimate
    from cascade.maths.fitting import fit as fit
    from cascade.maths.laws import generalized_exponential as generalized_exponential
    from cascade.maths.laws import lindley as lindley
    from cascade.maths.laws import new_rayleigh_pareto as new_rayleigh_pareto
    from cascade.maths.system import Cascade as Cascade
    from cascade.reporting.measurements import read_measurements as read_measurements

__version__ = "0.1.0"

# Loaded on first use: the command line starts without SciPy, and the mathematics without pandas.
_HOMES = {
    "AccuracyError": "errors",
    "Cascade": "maths.system",
    "average": "maths.averaging",
    "fewest_components": "maths.design",
    "sensitivity": "maths.design",
    "solve_for": "maths.design",
    "estimate": "maths.estimation",
    "fit": "maths.fitting",
    "read_measurements": "reporting.measurements",
    "generalized_exponential": "maths.laws",
    "lindley": "maths.laws",
    "new_rayleigh_pareto": "maths.laws",
}
__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'cascade' has no attribute {name!r}")
    return getattr(importlib.import_module(f"cascade.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return sorted(__all__)
