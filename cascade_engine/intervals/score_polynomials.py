"""The normal scores of the failure probability at many draws, from the integrals of a few.

A score is close to a polynomial in the laws' coordinates. So some draws are integrated, and a polynomial through
them gives the rest, if it predicts well each draw that is left out of it. Each length of cascade, which we call a
component, is judged apart from the others.
"""

import functools
import itertools
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy import ndarray
from scipy import special

from cascade_engine.integration.quadrature import SMALLEST
from cascade_engine.intervals.settings import percentiles

# From the indices of some draws: the least and the greatest that their scores may be, (2, draw, component).
Integrate = Callable[[ndarray], ndarray]

# By degree, the miss that is allowed, in standard deviations of the scores. Misses of either sign mostly cancel
# in a quantile. Past the last degree every draw is integrated.
TOLERANCES = {2: 0.05, 3: 0.08, 5: 0.2}
LAST_DEGREE = max(TOLERANCES)
POINTS_PER_TERM = 2
FEWEST_PER_TERM = 1.5  # of the draws that are usable
FEWEST_TERMS_PER_DEGREE = 4  # counted in choosing how many draws to integrate
FLOOR = -special.ndtri(SMALLEST / 10)  # past this a score is only known to be large
WIDEST_USABLE = 0.01  # gap between the bounds of a score
MOST_UNKNOWN = 0.05  # the share of the integrated draws that may be too rough to use
LEAST_SPREAD = 1e-3  # of the scores, so that constant ones can pass
ONE_DEVIATION = np.array([0.16, 0.84])


@dataclass(frozen=True)
class IntegratedDraws:
    indices: ndarray
    stands_for: ndarray  # how many of all the draws each represents
    bounds: ndarray

    @property
    def usable(self) -> ndarray:
        low, high = self.bounds
        return (high >= -FLOOR) & (low <= FLOOR) & (high - low < WIDEST_USABLE)

    @property
    def all_beyond_floor(self) -> ndarray:
        low, high = self.bounds
        return (high < -FLOOR).all(axis=0) | (low > FLOOR).all(axis=0)


class ScorePolynomials:
    """For cascades of 1 to `n` components. The first `too_few` cannot work, whatever the laws."""

    def __init__(self, points: ndarray, integrate: Integrate, n: int, too_few: int) -> None:
        self._points = points
        self._integrate = integrate
        self._too_few = too_few
        self._bounds = np.full((2, n, len(points)), np.nan).swapaxes(1, 2)  # quicker to sort by component

    def bounds(self, degrees: Sequence[int]) -> ndarray:
        """The bounds of every score. Each of `degrees` is tried in turn, and what none can give is integrated."""
        count, size = self._points.shape
        done = 0
        for degree in degrees:
            wanted = POINTS_PER_TERM * max(self._terms(degree), FEWEST_TERMS_PER_DEGREE * degree)
            if not self._open.any() or wanted > count / 2:
                break
            shares = _leverages(self._points.tobytes(), size, degrees[0])
            order = np.argsort((np.arange(count) + 0.5) / shares)  # the draws' places serve as random numbers
            self._fill_by_integrals(order[done:wanted])
            done = wanted
            shown = order[:wanted]
            stands_for = 1 / np.minimum(1, wanted * shares[shown])
            self._fill_by_polynomial(IntegratedDraws(shown, stands_for, self._bounds[:, shown]), degree)
        self._fill_by_integrals(np.flatnonzero(np.isnan(self._bounds[0]).any(axis=1)))
        return self._bounds

    @property
    def _open(self) -> ndarray:
        """Which components still lack some scores."""
        return np.isnan(self._bounds[0]).any(axis=0)

    def _terms(self, degree: int) -> int:
        return math.comb(self._points.shape[1] + degree, degree)

    def _fill_by_integrals(self, draws: ndarray) -> None:
        if draws.size:
            known = self._bounds[:, draws]
            self._bounds[:, draws] = np.where(np.isnan(known), self._integrate(draws), known)

    def _fill_by_polynomial(self, shown: IntegratedDraws, degree: int) -> None:
        basis = _monomials(self._points, degree)
        usable = shown.usable
        certain = shown.all_beyond_floor & (degree == LAST_DEGREE)
        untried = self._open
        while untried.any():  # components that can use the same draws share one decomposition
            rows = usable[:, untried.argmax()]
            group = np.flatnonzero(untried & (rows == usable.T).all(axis=1))
            own = IntegratedDraws(shown.indices, shown.stands_for, shown.bounds[..., group])
            predicted, miss = self._best_prediction(basis, own, rows, degree)
            good = (miss <= TOLERANCES[degree]) | (group < self._too_few) | certain[group]
            self._bounds[:, :, group[good]] = predicted[:, good]
            untried[group] = False
        self._bounds[:, shown.indices] = shown.bounds

    def _best_prediction(
        self, basis: ndarray, shown: IntegratedDraws, usable: ndarray, degree: int
    ) -> tuple[ndarray, ndarray]:
        """By the highest degree that the usable draws allow. If they allow none, the first score stands for all."""
        for lower in range(degree, 0, -1):
            if self._terms(lower) <= usable.sum() / FEWEST_PER_TERM:
                return _predicted(basis[:, : self._terms(lower)], shown, usable)
        return shown.bounds[:, :1].mean(axis=0), np.array(np.inf)


def _monomials(points: ndarray, degree: int) -> ndarray:
    """By rising degree, so that the first columns are those of any lower degree."""
    axes = np.ascontiguousarray(((points - points.mean(axis=0)) / points.std(axis=0)).T)
    columns: dict[tuple[int, ...], ndarray] = {(): np.ones(len(points))}
    for order in range(1, degree + 1):
        for factors in itertools.combinations_with_replacement(range(len(axes)), order):
            columns[factors] = columns[factors[:-1]] * axes[factors[-1]]
    return np.array(list(columns.values())).T


@functools.lru_cache(128)  # an assessment asks again with the same draws, for each k
def _leverages(points: bytes, size: int, degree: int) -> ndarray:
    """Each draw's share of the influence on a fit. Choosing draws in this proportion favours the outer ones."""
    rows = _monomials(np.frombuffer(points).reshape(-1, size), degree).T
    leverages = np.einsum("ij,ij->j", np.linalg.pinv(rows @ rows.T, hermitian=True) @ rows, rows).clip(1e-12)
    return leverages / leverages.sum()


def _predicted(basis: ndarray, shown: IntegratedDraws, usable: ndarray) -> tuple[ndarray, ndarray]:
    """Every draw's scores by weighted least squares, and each component's miss in standard deviations."""
    scores = shown.bounds.mean(axis=0)
    roots = np.sqrt(shown.stands_for[usable, None])
    left, sizes, right = np.linalg.svd(basis[shown.indices[usable]] * roots, full_matrices=False)
    coefficients = (scores[usable] * roots).T @ left / sizes @ right
    predicted = (coefficients @ basis.T).T

    # A score beyond the floor is missed only if it is predicted within it.
    at_shown = predicted[shown.indices]
    beyond = (shown.bounds[1] < -FLOOR) | (shown.bounds[0] > FLOOR)
    misses = np.where(beyond, at_shown.clip(-FLOOR, FLOOR) - scores.clip(-FLOOR, FLOOR), 0.0)
    # A residual divided by 1 - leverage is the miss of a fit that left that draw out.
    leverages = (left**2).sum(axis=1, keepdims=True)
    misses[usable] = (at_shown - scores)[usable] / (1 - leverages).clip(1e-3)

    typical_miss = np.sqrt(shown.stands_for @ misses**2 / shown.stands_for.sum())
    low, high = percentiles(predicted, ONE_DEVIATION)
    spread = (high - low) / 2 + LEAST_SPREAD
    unknown = (~usable[:, None] & ~beyond).mean(axis=0)
    return predicted, np.where(unknown > MOST_UNKNOWN, np.inf, typical_miss / spread)
