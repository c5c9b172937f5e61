"""Design questions. Each takes a function that builds the system, such as `lambda k: Cascade(...)`."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import differentiate, optimize

from cascade.averaging import Builder, build_system
from cascade.base_system import System
from cascade_engine.arguments import real_array
from cascade_engine.errors import AccuracyError
from cascade_engine.integration.quadrature import SMALLEST

SCAN_POINTS = 65
Sides = tuple[int, ...]  # -1 for below a value, and 1 for above it


@dataclass(frozen=True)
class Sensitivity:
    """Of the failure probability Q to a parameter x: dQ/dx, and the percent change in Q per percent of x."""

    derivative: float
    elasticity: float


def failure_of(system: System) -> float:
    if system.shape:
        raise ValueError(f"build must return one system, not an array with shape {system.shape}")
    return system.failure_probability()


def _log_failure(build: Builder, value: float) -> float:
    return math.log(max(failure_of(build_system(build, float(value))), SMALLEST / 10))


def check_target(target: float) -> None:
    if real_array(target, "target").ndim or not SMALLEST <= target < 1:
        raise ValueError(f"target must be a failure probability from {SMALLEST:g} to below 1, not {target}")


def solve_for(build: Builder, target: float, bracket: tuple[float, float]) -> float:
    """The x within `bracket` at which `build(x)` fails with probability `target`.

    >>> import cascade
    >>> from scipy import stats
    >>> def with_mean(mean):
    ...     return cascade.Cascade(strength=stats.norm(mean, 30), stress=stats.norm(200, 40))
    >>> round(cascade.solve_for(with_mean, target=1e-3, bracket=(200, 600)), 2)
    354.51
    """
    check_target(target)
    ends = real_array(bracket, "bracket")
    if ends.shape != (2,) or not -np.inf < ends[0] < ends[1] < np.inf:
        raise ValueError(f"bracket must be two finite numbers, the lower first, not {bracket}")

    def excess(value: float) -> float:
        return _log_failure(build, value) - math.log(target)

    # A window can meet the target twice, and the ends of the bracket alone would show neither answer.
    spacing: Any = np.geomspace if ends[0] > 0 else np.linspace
    grid = spacing(ends[0], ends[1], SCAN_POINTS)
    scanned = np.array([excess(value) for value in grid])
    crossings = np.flatnonzero((scanned[:-1] > 0) != (scanned[1:] > 0))
    if crossings.size > 1:
        listing = " and ".join(f"({grid[index]:.6g}, {grid[index + 1]:.6g})" for index in crossings)
        raise ValueError(f"bracket holds more than one answer: choose among {listing}")
    if not crossings.size:
        if np.abs(scanned).min() < 1e-12:
            return float(grid[np.abs(scanned).argmin()])
        low, high = target * np.exp([scanned.min(), scanned.max()])
        raise ValueError(
            f"no answer found in bracket: at {SCAN_POINTS} points across it the failure probability "
            f"runs from {low:.4g} to {high:.4g}, and target is {target:g}; a narrow window needs a narrow bracket"
        )
    left, right = grid[crossings[0] : crossings[0] + 2]
    root = optimize.brentq(excess, left, right, xtol=1e-15 * (right - left), rtol=1e-15, maxiter=500)
    if abs(excess(root)) > 1e-6:
        raise ValueError(f"the failure probability jumps past target at {root:.12g}, and never equals it")
    return float(root)


def sensitivity(build: Builder, at: float) -> Sensitivity:
    """How the failure probability of `build(x)` moves with x at x = `at`, to about six digits.

    The result has the `derivative`, and the `elasticity`: the percent change for one percent of x.
    At an end of the values that x may take, the slope is from the inside.

    >>> import cascade
    >>> from scipy import stats
    >>> def with_mean(mean):
    ...     return cascade.Cascade(strength=stats.expon(scale=mean), stress=stats.expon())
    >>> round(cascade.sensitivity(with_mean, at=3).elasticity, 4)
    -0.75
    """
    if real_array(at, "at").ndim or not math.isfinite(at):
        raise ValueError(f"at must be one finite number, not {at}")
    failure, reliability = failure_of(build_system(build, at)), build(at).reliability()
    if min(failure, reliability) < SMALLEST:
        raise AccuracyError(
            f"the failure probability at {at:g} is within {SMALLEST:g} of 0 or 1: it shows no slope"
        )

    @np.vectorize
    def log_odds(value: float) -> float:  # keeps its digits whether failure is rare or nearly certain
        system = build(float(value))
        return math.log(max(system.failure_probability(), SMALLEST) / max(system.reliability(), SMALLEST))

    step, change, sides = _first_step(log_odds, at)
    if change < math.inf:
        tolerances = {"rtol": 1e-7, "atol": 1e-12 / step}
        slope = differentiate.derivative(
            log_odds, at, initial_step=step, step_direction=sum(sides), maxiter=4, tolerances=tolerances
        )
        # At a jump or a kink, the slope close by on one side is another.
        near = np.array(sides) * step / 1024
        close_by = (log_odds(at + near) - log_odds(at)) / near
        if slope.success and np.abs(close_by - slope.df).max() <= (0.01 * change + 1e-9) / step:
            return Sensitivity(float(slope.df * failure * reliability), float(slope.df * reliability * at))
    raise AccuracyError(f"the failure probability has no steady slope at {at:g}: it may jump or turn there")


def _first_step(function: Callable, at: float) -> tuple[float, float, Sides]:
    """A step, the change that it makes, and its sides: one only, where the parameter's range ends too near."""
    step, change, cramped = _clear_step(function, at, (-1, 1))
    if not cramped:
        return step, change, (-1, 1)
    one_sided = [(*_clear_step(function, at, sides)[:2], sides) for sides in ((-1,), (1,))]
    return max(one_sided, key=lambda each: each[0])


def _clear_step(function: Callable, at: float, sides: Sides) -> tuple[float, float, bool]:
    """A step that moves the answer well clear of rounding, and no further; that change; and whether an end forbade it."""
    here = function(at)

    def change(step: float) -> float:
        try:
            return np.abs(function(at + step * np.array(sides)) - here).max()
        except ValueError:  # past the values that the parameter may take
            return math.inf

    step = (abs(at) or 1.0) / 100
    while change(step) > 0.1 and step > 1e-13 * (abs(at) or 1e-20):
        step /= 10
    while (small := change(step)) < 1e-3 and step < 1e30 and change(10 * step) < 1e3 * max(small, 1e-14):
        step *= 10
    return step, small, not 1e-4 < small < math.inf and change(10 * step) == math.inf
