"""The default interval for one pair of families, as normal scores of the failure probability: (level, component).

The normal score of Q is the z with P(Z < z) = Q. That keeps the digits of both Q and 1 - Q, and is close to a
polynomial in the laws' coordinates. So some draws are integrated, and a polynomial through them gives the rest,
wherever it predicts well those that it was not shown.
"""

import functools
import itertools
import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy import ndarray
from scipy import special, stats

from cascade_engine.fitting.coordinates import NamedCoordinates
from cascade_engine.fitting.fits import Fit
from cascade_engine.integration.quadrature import SMALLEST
from cascade_engine.intervals.law_pairs import LawPair
from cascade_engine.intervals.settings import Estimand, percentiles

# From the indices of some draws: the least and the greatest that their scores may be, (2, draw, component).
Integrate = Callable[[ndarray], ndarray]

# By degree, the miss that is allowed, in standard deviations of the scores. Misses of either sign mostly cancel
# in a quantile. Past the last degree every draw is integrated.
TOLERANCES = {2: 0.05, 3: 0.08, 5: 0.2}
LAST_DEGREE = max(TOLERANCES)
POINTS_PER_TERM = 2
FLOOR = -special.ndtri(SMALLEST / 10)  # past this a score is only known to be large


def _score_bounds(estimand: Estimand, laws: dict[str, Any], rtol: float) -> ndarray:
    """A rare wild draw may miss the tolerance; moving each outward by its error keeps an interval honest."""
    value, error = estimand.outcomes_with_errors(estimand.system(**laws, rtol=rtol))
    totals = estimand.totals(np.array([np.fmax(value - error, 0), np.nan_to_num(value + error, nan=1.0)]))
    reliability, failure = totals[::-1, :, 0], totals[:, :, 1]
    return np.where(failure < 0.5, special.ndtri(failure), -special.ndtri(reliability)).clip(-37, 37)


def _power(fitted: Fit) -> int:
    """The power of the values that is exponential, or 0."""
    law = fitted.coordinates
    return law.family.power if isinstance(law, NamedCoordinates) and fitted.sample.only_right_censored else 0


def has_exact_pivot(pair: LawPair, estimand: Estimand) -> bool:
    """Whether the failure probability falls steadily with one scale, or one ratio of scales, that has a pivot."""
    powers = set(map(_power, pair.fits.values()))
    return estimand.is_monotone and len(powers) == 1 and 0 not in powers


def exact_pivot(pair: LawPair, estimand: Estimand, levels: ndarray) -> tuple[ndarray, str]:
    fits = list(pair.fits.values())
    failures = np.array([each.sample.exact.size for each in fits])
    censored = [each.sample.is_censored for each in fits]
    # Cox's half a failure for a test that was stopped; without it the bound errs on the unsafe side.
    degrees = 2 * failures + censored
    stretch = degrees / (2 * failures)
    if len(fits) == 2:
        ratio = stats.f.ppf(levels, *degrees) * stretch[0] / stretch[1]
    else:
        ratio = stats.chi2.ppf(levels if "strength" in pair.fits else 1 - levels, degrees[0]) / (2 * failures[0])
    points = np.tile([each.maximum.point[0] for each in fits], (levels.size, 1))
    points[:, 0] -= np.log(ratio) / _power(fits[0])
    low, high = _score_bounds(estimand, pair.laws_at(points), 1e-10)
    scores = np.vstack([low[:1], high[1:]])
    return scores, "pivot on the number of failures" if any(censored) else "exact pivot"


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


def _predicted(basis: ndarray, shown: ndarray, stands_for: ndarray, known: ndarray, usable: ndarray) -> tuple:
    """Every draw's scores from the `usable` ones of those `shown`, and each component's miss in standard deviations."""
    scores, beyond = known.mean(axis=0), (known[1] < -FLOOR) | (known[0] > FLOOR)
    roots = np.sqrt(stands_for[usable, None])
    left, sizes, right = np.linalg.svd(basis[shown[usable]] * roots, full_matrices=False)
    predicted = ((scores[usable] * roots).T @ left / sizes @ right @ basis.T).T
    misses = np.where(beyond, predicted[shown].clip(-FLOOR, FLOOR) - scores.clip(-FLOOR, FLOOR), 0.0)
    # A residual divided by 1 - leverage is the miss of a fit that left that draw out.
    misses[usable] = (predicted[shown] - scores)[usable] / (1 - (left**2).sum(axis=1, keepdims=True)).clip(1e-3)
    low, high = percentiles(predicted, np.array([0.16, 0.84]))
    miss = np.sqrt(stands_for @ misses**2 / stands_for.sum()) / ((high - low) / 2 + 1e-3)
    return predicted, np.where((~usable[:, None] & ~beyond).mean(axis=0) > 0.05, np.inf, miss)


def _fill_by_polynomials(
    points: ndarray, integrate: Integrate, bounds: ndarray, first: int, degrees: Sequence[int]
) -> None:
    """Fill in the components of `bounds` that a polynomial can give. Each is judged apart from the others.

    Each of `degrees` is tried in turn. The components before `first` are too few to work, whatever the laws.
    """
    count, size = points.shape
    counts = [math.comb(size + degree, degree) for degree in range(LAST_DEGREE + 1)]  # of a polynomial's terms
    order, shares, done = None, np.empty(0), 0
    for degree in degrees:
        wanted, open_ = POINTS_PER_TERM * max(counts[degree], 4 * degree), np.isnan(bounds[0]).any(axis=0)
        if not open_.any() or wanted > count / 2:
            return
        basis = _monomials(points, degree)
        if order is None:  # the draws are in random order, so their places serve as random numbers
            shares = _leverages(points.tobytes(), size, degree)
            order = np.argsort((np.arange(count) + 0.5) / shares)
        shown, new, done = order[:wanted], order[done:wanted], wanted
        bounds[:, new] = np.where(open_, integrate(new), bounds[:, new])
        known, stands_for = bounds[:, shown], 1 / np.minimum(1, wanted * shares[shown])
        usable = (known[1] >= -FLOOR) & (known[0] <= FLOOR) & (known[1] - known[0] < 0.01)
        certain = (known[1] < -FLOOR).all(axis=0) | (known[0] > FLOOR).all(axis=0)
        while open_.any():  # components that can use the same draws share one decomposition
            rows = usable[:, open_.argmax()]
            group = np.flatnonzero(open_ & (rows == usable.T).all(axis=1))
            predicted, miss = known[:, :1, group].mean(axis=0), np.inf
            if terms := [each for each in counts[1 : degree + 1] if each <= rows.sum() / 1.5]:
                predicted, miss = _predicted(basis[:, : terms[-1]], shown, stands_for, known[..., group], rows)
            good = (miss <= TOLERANCES[degree]) | (group < first) | (certain[group] & (degree == LAST_DEGREE))
            bounds[:, :, group[good]], open_[group] = predicted[:, good], False
        bounds[:, shown] = known


def _degrees(pair: LawPair, estimand: Estimand, confidence: float, alone: bool) -> tuple[int, ...]:
    """The polynomials that may stand in for integrals: the dearer an integral, the sooner they are trusted."""
    correlated = bool(estimand.layout.get("strength_correlation"))
    named = all(isinstance(each.coordinates, NamedCoordinates) for each in pair.fits.values())
    if alone and named and not correlated:
        return ()
    return (5,) if confidence > 0.99 else (2, 3, 5) if correlated else (3, 5)


def generalized_pivots(
    pair: LawPair, points: ndarray, estimand: Estimand, n: int, levels: ndarray, alone: bool
) -> tuple[ndarray, str]:
    """`alone` says that this pair has no rivals to be computed as well."""
    degrees = _degrees(pair, estimand, levels[-1], alone)

    def integrate(rows: ndarray) -> ndarray:
        return _score_bounds(estimand, pair.laws_at(points[rows]), 1e-3 if degrees else 1e-5)

    bounds = np.full((2, n, len(points)), np.nan).swapaxes(1, 2)  # quicker to sort by component
    _fill_by_polynomials(points, integrate, bounds, int(estimand.layout.get("needed", 1)) - 1, degrees)
    if (rest := np.flatnonzero(np.isnan(bounds[0]).any(axis=1))).size:
        bounds[:, rest] = np.where(np.isnan(bounds[:, rest]), integrate(rest), bounds[:, rest])
    return np.vstack([percentiles(bounds[0], levels[:1]), percentiles(bounds[1], levels[1:])]), "generalized pivots"
