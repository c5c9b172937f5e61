"""A law as the integral needs it: both tails, quantiles by logit, and how far to trust them.

Points have shape (..., node, panel), and `rows` says which parameter set each panel belongs to.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy import ndarray
from scipy import special

from cascade_engine.scipy_internals import standard_support, unchecked

EPS = float(np.finfo(float).eps)
NO_ROWS = np.zeros(0, int)  # for a law that has one set of parameters
WORTH_SELECTING = 2_000  # points; for fewer, choosing which need a second formula costs more than it saves


def at_rows(shapes: list[ndarray], rows: ndarray) -> list[ndarray]:
    return [shape[rows] if shape.ndim else shape for shape in shapes]


class Tails:
    """A law at location 0 and scale 1."""

    exact = True  # False where `error_bounds` must be carried into the result's error
    same_in_all_rows = False
    advice = ""  # what the user can do about that error

    def tails(self, z: ndarray, rows: ndarray) -> tuple[ndarray, ndarray]:
        """P(Z < z) and P(Z >= z), each to its own relative accuracy."""
        raise NotImplementedError

    def quantile(self, t: ndarray, rows: ndarray) -> ndarray:
        """The point where logit P(Z < z) = t. No panel reaches far into both tails."""
        raise NotImplementedError

    def sample_at(self, t: ndarray, rows: ndarray) -> ndarray:
        """The same for a flat array, only as closely as a simulation can tell."""
        return self.quantile(t[None], rows)[0]

    def support(self) -> tuple[Any, Any]:
        """The least and the greatest value: numbers, or one for each row."""
        raise NotImplementedError

    def error_bounds(self, z: ndarray, rows: ndarray) -> tuple[Any, Any]:
        """Bounds on the absolute errors of the two tails."""
        return 0.0, 0.0

    def interpolated(self, t: ndarray) -> ndarray:
        """The quantiles of one law whose own are slow, closer than 1e10 trials could tell."""
        return np.interp(t, *self._interpolation_knots)

    @cached_property
    def _interpolation_knots(self) -> tuple[ndarray, ndarray]:
        z = np.unique(self.quantile(np.linspace(-36, 36, 73), NO_ROWS))
        t = logit_of(self, z, NO_ROWS).clip(-99, 99)
        rough = np.arange(z.size - 1)
        for _ in range(60):
            middle = (z[rough] + z[rough + 1]) / 2
            found = logit_of(self, middle, NO_ROWS).clip(-99, 99)
            nearest = np.minimum(np.abs(t[rough]), np.abs(t[rough + 1]))  # rare values need less care
            missed = np.abs(found - (t[rough] + t[rough + 1]) / 2) > 1e-5 * np.exp(nearest / 2)
            missed &= (z[rough] < middle) & (middle < z[rough + 1])
            z = np.insert(z, rough + 1, middle)
            t = np.insert(t, rough + 1, found)
            first_half = (rough + np.arange(rough.size))[missed]
            rough = np.column_stack([first_half, first_half + 1]).ravel()
            if not rough.size or z.size > 50_000:
                break
        return np.maximum.accumulate(t), z


@dataclass
class ScipyTails(Tails):
    """A SciPy family whose own four functions are known to be accurate."""

    family: Any
    shapes: list[ndarray]

    def __post_init__(self) -> None:
        self.same_in_all_rows = not any(shape.ndim for shape in self.shapes)

    def support(self) -> tuple[Any, Any]:
        return standard_support(self.family, *self.shapes)

    def tails(self, z: ndarray, rows: ndarray) -> tuple[ndarray, ndarray]:
        shapes = at_rows(self.shapes, rows)
        low, high = standard_support(self.family, *shapes)
        z = np.minimum(np.maximum(z, low), high)
        if z.ndim < 3 or len(z) <= 16:
            below, above = self._both_tails(z, shapes)
            if self.family.name in ("genextreme", "genpareto"):  # their ends are rounded, and would leak
                outside = (z == low) | (z == high)
                return np.where(outside, z == high, below), np.where(outside, z == low, above)
            return below, above
        # In a long cascade most components are certain to hold, or to fail, across a whole panel.
        ends = np.array(self.tails(z[:, [0, -1]].reshape(-1, rows.size), rows)).reshape(2, len(z), 2, -1)
        component, panel = np.nonzero((ends[:, :, 0] != ends[:, :, 1]).any(axis=0))
        result = np.repeat(ends[:, :, :1], z.shape[1], axis=2)
        for side, tail in enumerate(self.tails(z[component, :, panel].T, rows[panel])):
            result[side, component, :, panel] = tail.T
        return result[0], result[1]

    def _both_tails(self, z: ndarray, shapes: list[ndarray]) -> tuple[ndarray, ndarray]:
        cdf = unchecked(self.family, "cdf")
        sf = unchecked(self.family, "sf")
        below = cdf(z, *shapes)
        if z.size < WORTH_SELECTING:
            return below, sf(z, *shapes)
        above = 1 - below
        small = np.flatnonzero(below > 0.5)  # elsewhere the subtraction loses nothing
        shapes = [shape[small % z.shape[-1]] if shape.ndim else shape for shape in shapes]
        above.put(small, sf(z.take(small), *shapes))
        return below, above

    def quantile(self, t: ndarray, rows: ndarray) -> ndarray:
        upper = t[len(t) // 2] > 0
        z = np.empty_like(t)
        tail = 1 / (1 + np.exp(np.where(upper, t, -t)))
        for side, inverse in ((~upper, "ppf"), (upper, "isf")):
            z[:, side] = unchecked(self.family, inverse)(tail[:, side], *at_rows(self.shapes, rows[side]))
        return z


class Atoms(Tails):
    """A discrete law, or a constant. `missing` is the probability beyond the listed values."""

    def __init__(self, values: ndarray, probabilities: ndarray, missing: float = 0.0) -> None:
        self.values = values[probabilities > 0]
        self.probabilities = probabilities[probabilities > 0]
        self.below = np.concatenate([[0.0], np.cumsum(self.probabilities)])
        self.above = np.concatenate([np.cumsum(self.probabilities[::-1])[::-1], [0.0]])
        self.missing = missing
        self.imbalance = max(0.0, abs(self.probabilities.sum() - 1) - 64 * EPS)
        self.exact = missing == 0 and self.imbalance == 0

    def support(self) -> tuple[Any, Any]:
        return self.values[0], self.values[-1]

    def tails(self, z: ndarray, rows: ndarray, side: Any = "left") -> tuple[ndarray, ndarray]:
        index = np.searchsorted(self.values, z, side)
        return self.below[index], self.above[index]

    def quantile(self, t: ndarray, rows: ndarray) -> ndarray:
        logits = np.log(self.below[1:-1]) - np.log(self.above[1:-1])
        return self.values[np.searchsorted(logits, t)]

    def error_bounds(self, z: ndarray, rows: ndarray) -> tuple[Any, Any]:
        index = np.searchsorted(self.values, z)
        return tuple(tail[index] * self.imbalance + self.missing for tail in (self.below, self.above))


def logit_of(law: Tails, z: ndarray, rows: ndarray) -> ndarray:
    """The inverse of `quantile`."""
    below, above = law.tails(np.clip(z, -1e305, 1e305), rows)
    return np.where(below < above, special.logit(below), -special.logit(above))


def log_of_tail(tail: ndarray, other: ndarray) -> ndarray:
    """From whichever of the two tails is small, and so has its digits."""
    return np.where(tail < other, np.log(tail), np.log1p(-other))
