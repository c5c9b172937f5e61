"""Checks on the numbers that a user passes. Each error names the argument."""

import math
import numbers
from typing import Any

import numpy as np
from numpy import ndarray


def real_array(value: Any, argument: str) -> ndarray:
    array = np.asarray(value)
    if array.dtype.kind not in "iuf" and not (array.dtype == object and isinstance(value, numbers.Real)):
        raise TypeError(f"{argument} must be a real number or a NumPy array of them, not {value!r:.60}")
    return array.astype(float)


def whole_number(value: Any, argument: str, most: int) -> int:
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise TypeError(f"{argument} must be a whole number, not {value!r:.60}")
    if not 1 <= float(value) <= most or value != math.floor(value):
        raise ValueError(f"{argument} must be a whole number from 1 to {most:,}, not {value}")
    return int(float(value))


def generator(rng: Any) -> np.random.Generator:
    try:
        return np.random.default_rng(rng)
    except (TypeError, ValueError):
        raise TypeError(f"rng must be a seed of 0 or more, or a NumPy Generator, not {rng!r:.60}") from None
