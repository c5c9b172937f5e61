"""The interval for one pair of families, as normal scores: its lower end, its upper end and the one-sided bound."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy import ndarray
from scipy import stats

from cascade_engine.arguments import real_array
from cascade_engine.errors import InputError
from cascade_engine.intervals.fitted_laws import Pair, are_joined
from cascade_engine.intervals.normal_scores import checked_scores, score_bounds, score_quantiles


@dataclass(frozen=True)
class Estimand:
    """All that `estimate` is asked, apart from the laws. `layout` holds arguments of `Cascade`."""

    cascade: Callable[..., Any]
    running_totals: Callable[[ndarray, ndarray], ndarray]
    layout: dict[str, Any]
    confidence: float

    def __post_init__(self) -> None:
        if real_array(self.confidence, "confidence").ndim or not 0.5 <= self.confidence < 1:
            raise InputError(f"confidence must be from 0.5 to below 1, not {self.confidence}")

    @property
    def levels(self) -> ndarray:
        return np.array([(1 - self.confidence) / 2, (1 + self.confidence) / 2, self.confidence])

    def system(self, strength: Any, stress: Any, **options: Any) -> Any:
        return self.cascade(strength=strength, stress=stress, **self.layout, **options)

    def one_system(self, strength: Any, stress: Any) -> Any:
        system = self.system(strength, stress, rtol=1e-8)
        if system.shape:
            raise InputError("this takes one system: neither a known law nor any other argument can hold arrays")
        return system

    def check_draws(self, draws: int) -> None:
        if draws * (1 - self.confidence) < 20 - 1e-6:
            raise InputError(
                f"confidence={self.confidence} needs draws={int(20 / (1 - self.confidence)) + 1} or more"
            )


def has_pivot(pair: Pair) -> bool:
    """Whether one scale, or one ratio of scales, decides the failure probability, and has an exact pivot."""
    kinds = {
        side.named.family.power if side.named and side.fit.sample.only_right_censored else 0
        for side in pair
        if side.fit
    }
    return len(kinds) == 1 and 0 not in kinds


def by_pivot(pair: Pair, estimand: Estimand) -> tuple[ndarray, str]:
    """Any system fails less as its strengths grow, so the pivot's quantiles give those of the failure probability."""
    strength, stress = pair
    samples = [side.fit.sample for side in pair if side.fit]
    failures = np.array([each.exact.size for each in samples])
    # Cox's half a failure for a test that was stopped; without it the bound errs on the unsafe side.
    degrees = 2 * failures + [each.is_censored for each in samples]
    stretch = degrees / (2 * failures)
    if strength.fit and stress.fit:
        ratio = stats.f.ppf(estimand.levels, *degrees) * stretch[0] / stretch[1]
    else:
        ratio = (stats.chi2.ppf if strength.fit else stats.chi2.isf)(estimand.levels, degrees[0]) / (
            2 * failures[0]
        )
    moved = strength if strength.fit else stress
    assert moved.fit and moved.named
    law = moved.named.law(moved.fit.maximum.point - np.log(ratio[:, None]) / moved.named.family.power)
    other = stress.fit.maximum.likelihood.laws(stress.fit.maximum.point)[0] if stress.fit else stress.law
    system = estimand.system(law, other) if strength.fit else estimand.system(strength.law, law)
    censored = any(each.is_censored for each in samples)
    return checked_scores(
        system, estimand.running_totals
    ), "pivot on the number of failures" if censored else "exact pivot"


def _degrees(pair: Pair, estimand: Estimand, alone: bool) -> tuple[int, ...]:
    """The polynomials that may stand in for integrals: the dearer an integral, the sooner they are trusted."""
    correlated = bool(estimand.layout.get("strength_correlation"))
    if alone and not correlated and all(side.named or not side.fit for side in pair):
        return ()
    return (5,) if estimand.confidence > 0.99 else (2, 3, 5) if correlated else (3, 5)


def by_draws(pair: Pair, estimand: Estimand, n: int, alone: bool) -> tuple[ndarray, str]:
    """`alone` says that this pair has no rivals to be computed as well."""
    degrees = _degrees(pair, estimand, alone)

    def integrate(rows: ndarray) -> ndarray:
        laws = (side.drawn_laws(rows) for side in pair)
        return score_bounds(estimand.system(*laws, rtol=1e-3 if degrees else 1e-5), estimand.running_totals)

    drawn = [side.points for side in pair[: 1 if are_joined(*pair) else 2] if side.points is not None]
    components = range(int(estimand.layout.get("needed", 1)) - 1, n)
    return score_quantiles(np.hstack(drawn), integrate, components, estimand.levels, degrees), "generalized pivots"
