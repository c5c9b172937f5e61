"""A family known by its two tails and their errors. Its quantiles are solved for, for all parameter sets at once."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy import ndarray
from scipy import special

from cascade_engine.tails.standard_laws import EPS, Tails, at_rows

FARTHEST = 320.0  # in logits; past it a formula may overflow, and the tail is taken as nothing
DRAWS_WORTH_A_TABLE = 4_000


@dataclass(frozen=True)
class SupportTransform:
    """A support laid out along u, so that powers and exponentials in its tails are nearly straight."""

    low: ndarray
    high: ndarray

    def point(self, u: ndarray) -> tuple[ndarray, ndarray]:
        """x, and dx/du."""
        low, high = self.low, self.high
        if np.isfinite(low[0]) and np.isfinite(high[0]):
            inward = (high - low) * special.expit(-np.abs(u))
            return np.where(u < 0, low + inward, high - inward), inward * special.expit(np.abs(u))
        if np.isfinite(low[0]):
            return low + (inward := np.exp(u)), inward
        return (high - (inward := np.exp(-u)), inward) if np.isfinite(high[0]) else (np.sinh(u), np.cosh(u))

    def limits(self) -> tuple[ndarray, ndarray]:
        """Past these, floating point cannot tell x from an end."""
        width = np.where(np.isfinite(self.high - self.low), self.high - self.low, 1)
        nearest = (np.log(EPS * np.abs(end) / width).clip(-690) for end in (self.low, self.high))
        first, last = (np.where(np.isfinite(each), each, -690) for each in nearest)
        return first, -last


@dataclass
class NumericalInverse(Tails):
    bounded_tails: Callable[..., tuple]  # of z and the shapes: P(Z < z), P(Z >= z), and the error of each
    density: Callable[..., ndarray]  # NaN where it is not known
    ends: Callable[..., tuple[Any, Any]]
    shapes: list[ndarray]
    exact = False

    def support(self) -> tuple[Any, Any]:
        return self.ends(*self.shapes)

    def tails(self, z: ndarray, rows: ndarray) -> tuple[ndarray, ndarray]:
        return self._tails_and_errors(z, rows)[:2]

    def error_bounds(self, z: ndarray, rows: ndarray) -> tuple[Any, Any]:
        return self._tails_and_errors(z, rows)[2:]

    def _tails_and_errors(self, z: ndarray, rows: ndarray) -> tuple[ndarray, ndarray, ndarray, ndarray]:
        shapes = at_rows(self.shapes, rows)
        low, high = self.ends(*shapes)
        found = np.array(self.bounded_tails(np.clip(z, low, high), *shapes))
        inside = (low < z) & (z < high)
        if (overflowed := np.isnan(found).any(axis=0) & inside).any():
            first, last = self._farthest[:, rows] if self._count > 1 else self._farthest[:, 0]
            nearer = np.array(self.bounded_tails(np.clip(z, first, last), *shapes))
            found = np.where(overflowed, [*nearer[:2], *(nearer[2:] + nearer[:2].min(axis=0))], found)
        below, above = np.where(inside, found[:2].clip(0, 1), [z >= high, z < high])
        below_error, above_error = np.where(inside, np.fmin(found[2:], 1), 0)
        return below, above, below_error, above_error

    @cached_property
    def _count(self) -> int:
        return max((shape.size for shape in self.shapes), default=1)

    @cached_property
    def _farthest(self) -> ndarray:
        return self.quantile(np.array([[-FARTHEST], [FARTHEST]]).repeat(self._count, 1), np.arange(self._count))

    @cached_property
    def _middles(self) -> ndarray:
        return self._solve(np.zeros(self._count), np.arange(self._count), np.zeros(self._count))[1]

    def quantile(self, t: ndarray, rows: ndarray) -> ndarray:
        rows = np.broadcast_to(rows, t.shape).ravel() if self._count > 1 else np.zeros(t.size, int)
        return self._solve(t.ravel(), rows, self._middles[rows])[0].reshape(t.shape) if t.size else t

    def sample_at(self, t: ndarray, rows: ndarray) -> ndarray:
        if t.size < DRAWS_WORTH_A_TABLE * self._count:
            return self.quantile(t, rows)
        z = np.empty(t.size)
        for row in range(self._count):
            z[rows == row] = replace(self, shapes=at_rows(self.shapes, np.array(row))).interpolated(t[rows == row])
        return z

    def _solve(self, t: ndarray, rows: ndarray, start: ndarray) -> tuple[ndarray, ndarray]:
        """x and u where the logit is t: Newton's method, inside a bracket that is halved when a step leaves it."""
        whole = SupportTransform(*(np.broadcast_to(end, t.shape) for end in self.ends(*at_rows(self.shapes, rows))))
        first, last = whole.limits()
        u = start.clip(first, last)
        left = first - 1
        right = last + 1
        x = np.empty(t.size)
        active = np.arange(t.size)
        for attempt in range(150):
            line = SupportTransform(whole.low[active], whole.high[active])
            here = u[active]
            point, stretch = line.point(here)
            miss, step, close = self._newton(point, t[active], at_rows(self.shapes, rows[active]), line)
            small = (np.abs(miss) < 1e-7) & (np.abs(step) < 1e-3 * stretch)  # between two peaks a step can be huge
            x[active] = np.where(small, point + step, point)
            too_far = np.where(np.isnan(miss), here >= start[active], miss > 0)
            left[active], right[active] = np.where(too_far, [left[active], here], [here, right[active]])
            proposed = here + step / stretch
            trusted = np.isfinite(proposed) & (attempt < 12 or attempt % 2 == 0)
            proposed = proposed.clip(first[active], last[active])
            trusted &= (left[active] <= proposed) & (proposed <= right[active])
            halfway = np.sinh((np.arcsinh(left[active]) + np.arcsinh(right[active])) / 2)
            proposed = np.where(trusted, proposed, halfway.clip(first[active], last[active]))
            u[active] = np.where(close, here, proposed)
            active = active[np.abs(u[active] - here) * stretch > EPS * np.abs(point)]
            if not active.size:
                break
        return x.clip(whole.low, whole.high), u

    def _newton(
        self, x: ndarray, t: ndarray, shapes: list[ndarray], line: SupportTransform
    ) -> tuple[ndarray, ndarray, ndarray]:
        """How far the logit is from t, the step in x toward it, and whether it is as close as it need be."""
        below, above, below_error, above_error = self.bounded_tails(x, *shapes)
        logit = np.log(below.clip(0)) - np.log(above.clip(0))
        miss = logit - t
        wanted = special.expit(-np.abs(t))
        tail, error = np.where(t < 0, [below, below_error], [above, above_error])
        # Toward an infinite end a logit mostly grows like an exponential of u, so step along its logarithm there.
        steep = np.isinf(np.where(t < 0, line.low, line.high)) | (np.abs(logit) > 2 * np.abs(t) + 1)
        steep &= np.abs(miss) > 0.01
        change = np.where(steep, (np.arcsinh(logit) - np.arcsinh(t)) * np.hypot(1, logit), miss)
        slope = self.density(x, *shapes) / (below * above)
        step = np.where((slope > 0) & (slope < np.inf), -change / slope, np.nan)
        enough = np.where(np.isnan(step), 1e-14, 1e-8)  # a last step doubles the digits
        return miss, step, np.abs(tail - wanted) <= enough * wanted + np.where(error < 1e-12, error, 0)
