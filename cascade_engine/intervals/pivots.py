"""The default interval for one pair of families, as normal scores of the failure probability: (level, component).

The normal score of Q is the z with P(Z < z) = Q. That keeps the digits of both Q and 1 - Q.
"""

from typing import Any

import numpy as np
from numpy import ndarray
from scipy import special, stats

from cascade_engine.fitting.coordinates import NamedCoordinates
from cascade_engine.fitting.fits import Fit
from cascade_engine.intervals.law_pairs import LawPair
from cascade_engine.intervals.score_polynomials import ScorePolynomials
from cascade_engine.intervals.settings import Estimand, percentiles

LARGEST_SCORE = 37  # past it, the probability underflows
EXACT_RTOL = 1e-10
EVERY_DRAW_RTOL = 1e-5  # where every draw is integrated
FEW_DRAWS_RTOL = 1e-3  # where polynomials stand in for most
HIGH_CONFIDENCE = 0.99  # past it, the ends lie too far out for a polynomial of low degree


def _score_bounds(estimand: Estimand, laws: dict[str, Any], rtol: float) -> ndarray:
    """A rare wild draw may miss the tolerance; moving each outward by its error keeps an interval honest."""
    value, error = estimand.outcomes_with_errors(estimand.system(**laws, rtol=rtol))
    least = np.fmax(value - error, 0)
    greatest = np.nan_to_num(value + error, nan=1.0)
    totals = estimand.totals(np.array([least, greatest]))
    failure = totals[:, :, 1]
    reliability = totals[::-1, :, 0]  # the greatest goes with the least failure probability
    scores = np.where(failure < 0.5, special.ndtri(failure), -special.ndtri(reliability))
    return scores.clip(-LARGEST_SCORE, LARGEST_SCORE)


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
    low, high = _score_bounds(estimand, pair.laws_at(points), EXACT_RTOL)
    scores = np.vstack([low[:1], high[1:]])
    return scores, "pivot on the number of failures" if any(censored) else "exact pivot"


def _degrees(pair: LawPair, estimand: Estimand, confidence: float, alone: bool) -> tuple[int, ...]:
    """The polynomials that may stand in for integrals: the dearer an integral, the sooner they are trusted."""
    correlated = bool(estimand.layout.get("strength_correlation"))
    named = all(isinstance(each.coordinates, NamedCoordinates) for each in pair.fits.values())
    if alone and named and not correlated:
        return ()
    if confidence > HIGH_CONFIDENCE:
        return (5,)
    return (2, 3, 5) if correlated else (3, 5)


def generalized_pivots(
    pair: LawPair, points: ndarray, estimand: Estimand, n: int, levels: ndarray, alone: bool
) -> tuple[ndarray, str]:
    """`alone` says that this pair has no rivals to be computed as well."""
    degrees = _degrees(pair, estimand, levels[-1], alone)

    def integrate(rows: ndarray) -> ndarray:
        return _score_bounds(estimand, pair.laws_at(points[rows]), FEW_DRAWS_RTOL if degrees else EVERY_DRAW_RTOL)

    too_few = int(estimand.layout.get("needed", 1)) - 1
    low, high = ScorePolynomials(points, integrate, n, too_few).bounds(degrees)
    return np.vstack([percentiles(low, levels[:1]), percentiles(high, levels[1:])]), "generalized pivots"
