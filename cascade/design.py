"""Design questions. Each takes a function that builds the system, such as `lambda k: Cascade(...)`."""

import functools
import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import optimize

from cascade.averaging import Builder, build_system
from cascade.base_system import System
from cascade_engine.arguments import real_array
from cascade_engine.errors import AccuracyError
from cascade_engine.integration.quadrature import SMALLEST
from cascade_engine.slopes import slope_of_logarithm, slope_of_value

SCAN_POINTS = 65


@dataclass(frozen=True)
class Sensitivity:
    """The result of `sensitivity`, for the failure probability Q and a parameter x.

    Attributes:
        derivative: dQ/dx.
        elasticity: The percent by which Q changes when x grows by one percent.
    """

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
    """Find the value of a parameter at which a system has a given failure probability.

    Args:
        build: A function that takes a value of the parameter and returns a system.
        target: The failure probability to reach.
        bracket: The lowest and the highest value to try. It must hold exactly one answer.

    Returns:
        float

    Examples:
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
    """Find how fast the failure probability changes with a parameter, to about six digits.

    Args:
        build: A function that takes a value of the parameter and returns a system.
        at: The value at which to take the slope. At an end of the parameter's range, the slope is from the inside.

    Returns:
        Sensitivity

    Examples:
        >>> import cascade
        >>> from scipy import stats
        >>> def with_mean(mean):
        ...     return cascade.Cascade(strength=stats.expon(scale=mean), stress=stats.expon())
        >>> round(cascade.sensitivity(with_mean, at=3).elasticity, 4)
        -0.75
    """
    if real_array(at, "at").ndim or not math.isfinite(at):
        raise ValueError(f"at must be one finite number, not {at}")

    @functools.cache
    def chances(value: float) -> tuple[float, float]:
        system = build_system(build, float(value))
        return max(failure_of(system), SMALLEST), max(system.reliability(), SMALLEST)

    def log_odds(value: float) -> float:  # keeps its digits whether failure is rare or nearly certain
        fails, holds = chances(value)
        return math.log(fails / holds)

    def failure_up_to_a_constant(value: float) -> float:  # from the smaller chance, which has its digits
        fails, holds = chances(value)
        return fails if failure < 0.5 else -holds

    failure, reliability = chances(at)
    if min(failure, reliability) <= SMALLEST:
        raise AccuracyError(
            f"the failure probability at {at:g} is within {SMALLEST:g} of 0 or 1, past our accuracy"
        )
    derivative = slope_of_logarithm(log_odds, at)
    if derivative is not None:
        derivative = derivative * failure * reliability
    else:  # near a perfect switch a rare failure grows in a straight line, and its logarithm is too steep to follow
        derivative = slope_of_value(failure_up_to_a_constant, at)
    if derivative is None:
        raise AccuracyError(f"the failure probability has no steady slope at {at:g}: it may jump or turn there")
    return Sensitivity(derivative, derivative * at / failure)
