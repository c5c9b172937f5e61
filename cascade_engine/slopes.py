"""The slope of a function of one number, or None where it has no steady one: at a jump, a kink or a pole."""

import math
from collections.abc import Callable

import numpy as np
from scipy import differentiate

Function = Callable[[float], float]  # it raises ValueError past the values that its argument may take
Directions = tuple[int, ...]  # -1 for below a value, and 1 for above it


def slope_of_logarithm(function: Function, at: float) -> float | None:
    """For a function whose rounding error is absolute, as a logarithm's is. It may be flat."""
    step, change, directions = _first_step(function, at)
    if change == math.inf:
        return None
    slope, gap = _slope(function, at, step, directions, atol=1e-12 / step)
    return slope if gap <= (0.01 * change + 1e-9) / step else None


def slope_of_value(function: Function, at: float) -> float | None:
    """For a function whose rounding error is relative. It may be nearly zero at `at`, and large close by."""
    for step in (abs(at) or 1.0) * np.array([1e-2, 1e-4, 1e-6]):
        directions = tuple(each for each in (-1, 1) if _change(function, at, step, (each,)) < math.inf)
        if directions:
            slope, gap = _slope(function, at, step, directions, atol=0)
            if gap < 1e-3 * abs(slope):
                return slope
    return None


def _slope(function: Function, at: float, step: float, directions: Directions, atol: float) -> tuple[float, float]:
    """The slope, and how far it is from the slopes close by on each side."""
    on_arrays = np.vectorize(function, otypes=[float])
    found = differentiate.derivative(
        on_arrays,
        at,
        initial_step=step,
        step_direction=sum(directions),
        maxiter=4,
        tolerances={"rtol": 1e-7, "atol": atol},
    )
    near = np.array(directions) * step / 1024
    close_by = (on_arrays(at + near) - function(at)) / near
    return float(found.df), np.abs(close_by - found.df).max() if found.success else math.inf


def _change(function: Function, at: float, step: float, directions: Directions) -> float:
    try:
        return max(abs(function(at + step * each) - function(at)) for each in directions)
    except ValueError:
        return math.inf


def _first_step(function: Function, at: float) -> tuple[float, float, Directions]:
    """A step, the change that it makes, and its directions: one only, where the argument's range ends too near."""
    step, change, cramped = _clear_step(function, at, (-1, 1))
    if not cramped:
        return step, change, (-1, 1)
    one_sided = [(*_clear_step(function, at, directions)[:2], directions) for directions in ((-1,), (1,))]
    return max(one_sided, key=lambda each: each[0])


def _clear_step(function: Function, at: float, directions: Directions) -> tuple[float, float, bool]:
    """A step that moves the answer well clear of rounding, and no further; that change; and whether an end forbade it."""

    def change(step: float) -> float:
        return _change(function, at, step, directions)

    step = (abs(at) or 1.0) / 100
    while change(step) > 0.1 and step > 1e-13 * (abs(at) or 1e-20):
        step /= 10
    while (small := change(step)) < 1e-3 and step < 1e30 and change(10 * step) < 1e3 * max(small, 1e-14):
        step *= 10
    return step, small, not 1e-4 < small < math.inf and change(10 * step) == math.inf
