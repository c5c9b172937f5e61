"""An array of laws by their family's own formulas, with errors that are measured against its density.

A table for each law keeps more digits. But a study or an interval has thousands of laws, and needs few digits.
"""

import warnings
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np
from numpy import ndarray
from scipy import special

from cascade_engine.scipy_internals import overrides
from cascade_engine.tails.inversion import NumericalInverse
from cascade_engine.tails.standard_laws import EPS, Tails, at_rows

# Logits, outward into one tail. The first is not the median, where some densities have a corner.
PROBES = np.array([0.3, *range(3, 37, 3), 45, 60, 90])[:, None]
CHANCES = special.expit(-PROBES)
PROBE_WIDTH = 0.02  # as a share of the tail beyond the probe
SAFETY = 4  # between two probes the misfit may be larger than at both
GAUSS_NODES, GAUSS_WEIGHTS = np.polynomial.legendre.leggauss(3)
SLOW_QUANTILES = ("invgauss", "wald")  # SciPy searches for each value alone


@dataclass(frozen=True)
class ProbedTail:
    """The probes of one tail, and a bound on its error from each probe outward. Both are (probe, row)."""

    distances: ndarray  # z in the upper tail and -z in the lower, so that they grow outward
    errors: ndarray
    reach: ndarray  # the distance of the last probe that works

    def error_at(self, distance: ndarray, rows: ndarray) -> ndarray:
        stretch = sum(distance >= probe[rows] for probe in self.distances[1:])
        return self.errors[stretch, rows]


@dataclass
class OwnFormulas(Tails):
    family: Any
    shapes: list[ndarray]
    exact = False

    def __post_init__(self) -> None:
        self.same_in_all_rows = not any(shape.ndim for shape in self.shapes)

    def _call(self, method: str, values: ndarray, *shapes: ndarray) -> ndarray:
        """Far in a tail some special functions warn, or raise an error. The probes find where they fail."""
        try:
            with warnings.catch_warnings(action="ignore", category=RuntimeWarning):
                return getattr(self.family, method)(values, *shapes)
        except ArithmeticError:
            return np.full(values.shape, np.nan)

    def support(self) -> tuple[Any, Any]:
        return self.family.support(*self.shapes)

    def tails(self, z: ndarray, rows: ndarray) -> tuple[ndarray, ndarray]:
        rows = self._own_rows(rows)
        lower, upper = self._probed
        is_upper = self._is_upper(z, rows)
        tail = self._by_side("cdf", "sf", z, is_upper, rows)
        out_of_reach = np.where(is_upper, z > upper.reach[rows], -z > lower.reach[rows])
        tail[np.isnan(tail) & out_of_reach] = 0  # the error there is as large as the tail can be
        return np.where(is_upper, 1 - tail, tail), np.where(is_upper, tail, 1 - tail)

    def error_bounds(self, z: ndarray, rows: ndarray) -> tuple[Any, Any]:
        rows = self._own_rows(rows)
        lower, upper = self._probed
        error = np.where(self._is_upper(z, rows), upper.error_at(z, rows), lower.error_at(-z, rows))
        return error, error

    def _is_upper(self, z: ndarray, rows: ndarray) -> ndarray:
        _, upper = self._probed
        return z > upper.distances[0, rows]

    def _by_side(self, lower: str, upper: str, values: ndarray, is_upper: ndarray, rows: ndarray) -> ndarray:
        """One method's results on the lower side, and another's on the upper."""
        found = np.empty(values.shape)
        shapes = [np.broadcast_to(shape, values.shape) for shape in at_rows(self.shapes, rows)]
        for side, method in ((~is_upper, lower), (is_upper, upper)):
            found[side] = self._call(method, values[side], *(shape[side] for shape in shapes))
        return found

    def _own_rows(self, rows: ndarray) -> ndarray:
        return np.zeros(1, int) if self.same_in_all_rows else rows

    def quantile(self, t: ndarray, rows: ndarray) -> ndarray:
        if self.family.name in SLOW_QUANTILES or not overrides(self.family, "_ppf", "ppf"):
            return self._inverse.quantile(t, rows)
        return self._by_side("ppf", "isf", special.expit(-np.abs(t)), t > 0, rows)

    @cached_property
    def _inverse(self) -> NumericalInverse:
        return NumericalInverse(self._bounded_tails, partial(self._call, "pdf"), self.family.support, self.shapes)

    def _bounded_tails(self, z: ndarray, *shapes: ndarray) -> tuple[ndarray, ...]:
        """Both tails, and the rounding at which a search for a quantile may stop."""
        rounding = np.full(z.shape, 0 if overrides(self.family, "_sf", "sf") else EPS)
        return self._call("cdf", z, *shapes), self._call("sf", z, *shapes), rounding, rounding

    @cached_property
    def _probed(self) -> tuple[ProbedTail, ProbedTail]:
        lower, upper = self._probe("cdf", outward=-1), self._probe("sf", outward=1)
        lower.errors[0] = upper.errors[0] = np.maximum(lower.errors[0], upper.errors[0])  # they share the middle
        return lower, upper

    def _probe(self, tail: str, outward: int) -> ProbedTail:
        rows = np.arange(max((shape.size for shape in self.shapes), default=1))
        z = self.quantile(np.tile(outward * PROBES, rows.size), rows)
        misfit = self._misfit(tail, z)
        works = np.logical_and.accumulate(misfit < 1)
        misfit = np.where(works, misfit, 1)
        next_misfit = np.vstack([misfit[1:], np.ones(rows.size)])  # nothing is known past the last probe
        own_errors = SAFETY * np.maximum(misfit, next_misfit) * CHANCES
        errors = np.maximum.accumulate(own_errors[::-1])[::-1]  # a tail holds all that lies further out
        distances = np.where(works, outward * z, np.inf)
        return ProbedTail(distances, errors, reach=distances[works.sum(axis=0) - 1, rows])

    def _misfit(self, tail: str, z: ndarray) -> ndarray:
        """How far a tail is from the chance at each probe, plus how far its change nearby is from the density's."""
        half_width = PROBE_WIDTH * CHANCES / self._call("pdf", z, *self.shapes)
        left, right = z - half_width, z + half_width
        at_left, at_z, at_right = self._call(tail, np.array([left, z, right]), *self.shapes)
        densities = self._call("pdf", z + np.multiply.outer(GAUSS_NODES, half_width), *self.shapes)
        mass = np.tensordot(GAUSS_WEIGHTS, densities, 1) * (right - left) / 2
        return np.abs(at_z / CHANCES - 1) + np.abs(np.abs(at_right - at_left) / mass - 1)
