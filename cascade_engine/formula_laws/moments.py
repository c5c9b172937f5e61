"""The mean of a function of X, as an integral over t = logit P(X < x). In t no peak is narrow, in any units."""

from dataclasses import dataclass, field

import numpy as np
from numpy import ndarray
from scipy import special

from cascade_engine.errors import AccuracyError
from cascade_engine.kronrod import Function, refine_panels

_HALF_GRID = np.array([0.5, 1, 2, 3, 4, 6, 8, 12, 16, 22, 30, 40, 60, 90, 120, 160, 200])
GRID = np.concatenate([-_HALF_GRID[::-1], [0.0], _HALF_GRID])
LARGEST = 1e100  # past this value of x, a heavy tail's density may underflow
NEAREST_TO_END = 1e-14  # as a share of the end's own size
MOST_PANELS = 600
MOST_KEPT = 50_000  # quantiles
# Errors, as shares of the mean of |function|.
GOAL = 1e-11
TOLERATED = 1e-6


@dataclass
class Moments:
    name: str
    solve_quantile: Function  # of t
    ends: tuple[ndarray, ndarray]
    _quantiles: dict[float, float] = field(default_factory=dict)

    @np.errstate(all="ignore")
    def mean_of(self, function: Function, low: float = -np.inf, high: float = np.inf) -> float:
        """Over the part of the law from t = `low` to `high`. It is infinite, or NaN, if the integral diverges."""

        def integrand(t: ndarray) -> ndarray:
            return function(self._quantile(t)) * special.expit(t) * special.expit(-t)

        t, values = self._within_reach(function, _grid_between(low, high))
        rest, rest_error = _outside_grid(t, values, low, high)
        if not np.isfinite(rest) and rest_error < np.inf:
            return rest
        _, parts, errors = refine_panels(integrand, t, lambda _, parts: GOAL * np.abs(parts).mean(), MOST_PANELS)
        size = np.abs(parts).sum() + abs(rest)
        if not errors.sum() + rest_error <= TOLERATED * size < np.inf:
            raise self._out_of_reach()
        return float(parts.sum() + rest)

    def standardized(self, wanted: str) -> tuple[float, float, float, float]:
        """The mean, variance, skewness and excess kurtosis, up to the last that is wanted of "mvsk"."""
        mean = self.mean_of(lambda x: x)
        variance = skewness = kurtosis = np.nan
        if set(wanted) & set("vsk"):
            variance = self.mean_of(lambda x: (x - mean) ** 2) if np.isfinite(mean) else abs(mean)
        spread = np.sqrt(variance)
        if 0 < spread < np.inf and set(wanted) & set("sk"):
            skewness = self.mean_of(lambda x: ((x - mean) / spread) ** 3)
            if "k" in wanted:
                kurtosis = self.mean_of(lambda x: ((x - mean) / spread) ** 4) - 3
        return mean, variance, skewness, kurtosis

    def _quantile(self, t: ndarray) -> ndarray:
        known = self._quantiles if len(self._quantiles) < MOST_KEPT else {}
        asked = t.ravel().tolist()
        if new := [each for each in asked if each not in known]:
            known.update(zip(new, self.solve_quantile(np.array(new)), strict=True))
        return np.reshape([known[each] for each in asked], t.shape)

    def _within_reach(self, function: Function, t: ndarray) -> tuple[ndarray, ndarray]:
        """The points at which floating point can still follow the function, and its values there."""
        x = self._quantile(t)
        values = function(x)
        usable = (np.abs(x) < LARGEST) & np.isfinite(values)
        for end in filter(np.isfinite, self.ends):
            if not np.isfinite(function(np.array([end], float))).all():  # a pole, as of log x at 0
                usable &= np.abs(x - end) > max(1 / LARGEST, NEAREST_TO_END * abs(end))
        if usable.sum() < 3:
            raise self._out_of_reach()
        return t[usable], values[usable]

    def _out_of_reach(self) -> AccuracyError:
        return AccuracyError(
            f"this mean over {self.name} cannot be found to six digits. It may not exist, "
            "or may depend on values that floating point cannot reach"
        )


def _grid_between(low: float, high: float) -> ndarray:
    """The part of the grid between two values of t, with enough points however near they are."""
    first, last = np.clip([low, high], GRID[0], GRID[-1])
    t = np.unique(np.append(GRID, np.linspace(first, last, 5)).clip(low, high))
    return t[np.abs(t) <= GRID[-1]]


def _outside_grid(t: ndarray, values: ndarray, low: float, high: float) -> tuple[float, float]:
    """The integral from `low` to the first point and from the last point to `high`, and its error."""
    total = total_error = 0.0
    first_three_outward = slice(2, None, -1)
    last_three = slice(-3, None)
    for outer, bound in ((first_three_outward, low), (last_three, high)):
        if outward := np.sign(bound - t[outer][-1]):
            beyond, error = _beyond(outward * t[outer], values[outer])
            total += beyond
            total_error += error if np.isinf(bound) else abs(beyond)
    return total, total_error


def _beyond(t: ndarray, values: ndarray) -> tuple[float, float]:
    """The integral past the last of three points, and its error, if the function goes on as a power of the tail."""
    log_tail = special.log_expit(-t)
    powers = -np.diff(np.log(np.abs(values))) / np.diff(log_tail)
    power_before, power = np.nan_to_num(powers, posinf=0, neginf=0)
    if power > 1 - 1e-9:  # it grows as fast as the tail falls
        is_slowing = power <= power_before - 1e-6
        return np.copysign(np.inf, values[-1]), np.inf if is_slowing else 0.0
    rest = values[-1] * np.exp(log_tail[-1]) / (1 - power)
    return rest, abs(rest * (power - power_before)) / (1 - power)
