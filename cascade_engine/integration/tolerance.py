"""A result is given only if its error is within the tolerance."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy import ndarray

from cascade_engine.errors import AccuracyError
from cascade_engine.integration.quadrature import SMALLEST


def accurate(
    what: str, value: ndarray, error: ndarray, rtol: float, suspects: Callable[[], tuple[str, str]]
) -> Any:
    """The probability `value`, or an `AccuracyError`. `suspects` gives the laws to blame, and advice on them."""
    reached = (error / np.maximum(value, SMALLEST)).max(initial=0)
    if reached <= rtol:
        return np.minimum(value, 1.0) if value.ndim else min(float(value), 1.0)
    with np.errstate(all="ignore"):
        laws, advice = suspects()
    if not np.isfinite(reached):
        raise AccuracyError(f"{what} cannot be computed: {laws} gave NaN; use simulate()")
    remedy = "no digit of it can be trusted"
    if reached < 0.05:
        remedy = f"pass rtol={10 ** math.ceil(math.log10(2 * reached)):g} to accept that"
    if advice:
        remedy += f". {advice}"
    raise AccuracyError(
        f"{what} reached a relative error of {reached:.1e}, not rtol={rtol:g}, with {laws}; {remedy}"
    )
