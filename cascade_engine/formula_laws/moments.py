"""The mean of a function of X, as an integral over t = logit P(X < x). In t no peak is narrow, in any units."""

from dataclasses import dataclass

import numpy as np
from numpy import ndarray
from scipy import special

from cascade_engine.errors import AccuracyError
from cascade_engine.kronrod import Function, refine_panels

_HALF_GRID = np.array([0.5, 1, 2, 3, 4, 6, 8, 12, 16, 22, 30, 40, 60, 90, 120, 160, 200])
GRID = np.concatenate([-_HALF_GRID[::-1], [0.0], _HALF_GRID])
LARGEST = 1e100  # past this value of x, a heavy tail's density may underflow
GOAL, TOLERATED = 1e-11, 1e-6  # errors, as shares of the mean of |function|


@dataclass
class Moments:
    name: str
    quantile: Function  # of t
    ends: tuple[ndarray, ndarray]

    @np.errstate(all="ignore")
    def mean_of(self, function: Function, low: float = -np.inf, high: float = np.inf) -> float:
        """Over the part of the law from t = `low` to `high`. It is infinite, or NaN, if the integral diverges."""

        def integrand(t: ndarray) -> ndarray:
            return function(self.quantile(t)) * special.expit(t) * special.expit(-t)

        first, last = np.clip([low, high], GRID[0], GRID[-1])
        t = np.unique(np.append(GRID, np.linspace(first, last, 5)).clip(low, high))
        t, values = self._within_reach(function, t[np.abs(t) <= GRID[-1]])
        rest = rest_error = 0.0
        for outer, bound in ((slice(2, None, -1), low), (slice(-3, None), high)):
            if t[outer][-1] != bound:
                beyond, error = _beyond(np.sign(bound - t[outer][-1]) * t[outer], values[outer])
                rest, rest_error = rest + beyond, rest_error + (error if np.isinf(bound) else abs(beyond))
        if not np.isfinite(rest) and rest_error < np.inf:
            return rest
        _, parts, errors = refine_panels(integrand, t, lambda _, parts: GOAL * np.abs(parts).mean(), most=600)
        if not errors.sum() + rest_error <= TOLERATED * (np.abs(parts).sum() + abs(rest)) < np.inf:
            raise self._out_of_reach()
        return float(parts.sum() + rest)

    def standardized(self, wanted: str) -> list[float]:
        """The mean, variance, skewness and excess kurtosis, up to the last that is wanted of "mvsk"."""
        found = [mean := self.mean_of(lambda x: x), np.nan, np.nan, np.nan]
        if set(wanted) & set("vsk"):
            found[1] = self.mean_of(lambda x: (x - mean) ** 2) if np.isfinite(mean) else abs(mean)
        if 0 < (spread := np.sqrt(found[1])) < np.inf and set(wanted) & set("sk"):
            found[2] = self.mean_of(lambda x: ((x - mean) / spread) ** 3)
            if "k" in wanted:
                found[3] = self.mean_of(lambda x: ((x - mean) / spread) ** 4) - 3
        return found

    def _within_reach(self, function: Function, t: ndarray) -> tuple[ndarray, ndarray]:
        """The points at which floating point can still follow the function, and its values there."""
        x = self.quantile(t)
        values = function(x)
        usable = (np.abs(x) < LARGEST) & np.isfinite(values)
        for end in filter(np.isfinite, self.ends):
            if not np.isfinite(function(np.array([end], float))).all():  # a pole, as of log x at 0
                usable &= np.abs(x - end) > max(1 / LARGEST, 1e-14 * abs(end))
        if usable.sum() < 3:
            raise self._out_of_reach()
        return t[usable], values[usable]

    def _out_of_reach(self) -> AccuracyError:
        return AccuracyError(
            f"this mean over {self.name} cannot be found to six digits. It may not exist, "
            "or may depend on values that floating point cannot reach"
        )


def _beyond(t: ndarray, values: ndarray) -> tuple[float, float]:
    """The integral past the last of three points, and its error, if the function goes on as a power of the tail."""
    log_tail = special.log_expit(-t)
    before, power = np.nan_to_num(-np.diff(np.log(np.abs(values))) / np.diff(log_tail), posinf=0, neginf=0)
    if power > 1 - 1e-9:  # it grows as fast as the tail falls, unless it is slowing down
        return np.copysign(np.inf, values[-1]), 0.0 if power > before - 1e-6 else np.inf
    rest = values[-1] * np.exp(log_tail[-1]) / (1 - power)
    return rest, abs(rest * (power - before)) / (1 - power)
