"""Checks on the numbers that a user passes. Each error names the argument."""

import math
import numbers
from typing import Any

import numpy as np
from numpy import ndarray

from cascade_engine.errors import InputError


def real_array(value: Any, argument: str) -> ndarray:
    if type(value) in (int, float):
        return np.array(float(value))
    array = np.asarray(value)
    if array.dtype.kind not in "iuf" and not (array.dtype == object and isinstance(value, numbers.Real)):
        raise TypeError(f"{argument} must be a real number or a NumPy array of them, not {value!r:.60}")
    return array.astype(float)


def in_range(value: Any, argument: str, low: float, high: float, *, whole: bool = False) -> Any:
    """The number, or the array of numbers, if all lie from `low` to `high`. Anything else is refused."""
    if type(value) in (int, float) and low <= value <= high and (not whole or value % 1 == 0):
        return value
    given = np.asarray(value) if isinstance(value, numbers.Real | ndarray) else np.asarray(None)
    if given.dtype.kind in "iuf" or (given.dtype == object and isinstance(value, numbers.Real)):
        valid = np.asarray((low <= given) & (given <= high), bool)
        if valid.all() and whole:
            valid = np.asarray(given == given // 1, bool)
        if valid.all():
            return value
        value = given[~valid].tolist()[0]
    ends = [f"{int(end):,}" if whole and math.isfinite(end) else f"{end:g}" for end in (low, high)]
    allowed = ends[0] if low == high else f"a {'whole ' if whole else ''}number from {ends[0]} to {ends[1]}"
    raise InputError(f"{argument} must be {allowed}, not {value!r:.40}")


def whole_number(value: Any, argument: str, most: int) -> int:
    if isinstance(value, bool) or not isinstance(value, int | numbers.Real):
        raise TypeError(f"{argument} must be a whole number, not {value!r:.60}")
    return int(in_range(value, argument, 1, most, whole=True))


def generator(rng: Any) -> np.random.Generator:
    try:
        return np.random.default_rng(rng)
    except (TypeError, ValueError):
        raise TypeError(f"rng must be a seed of 0 or more, or a NumPy Generator, not {rng!r:.60}") from None
