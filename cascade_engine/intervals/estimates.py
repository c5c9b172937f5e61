"""From samples of strength and stress to a reliability with its interval."""

import itertools
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from scipy import special

from cascade_engine.arguments import whole_number
from cascade_engine.errors import InputError
from cascade_engine.fitting.fits import FamilyRanking, Fit
from cascade_engine.integration.quadrature import SMALLEST
from cascade_engine.intervals.fitted_laws import (
    FittedLaw,
    Pair,
    aic_margin,
    are_joined,
    rivals_with_draws,
    with_draws,
)
from cascade_engine.intervals.pivots import Estimand, by_draws, by_pivot, has_pivot
from cascade_engine.progress_bar import Progress, tracked

MOST_DRAWS_TIMES_COMPONENTS = 1_000_000
RISK_ON_FAMILIES = 0.2  # as a share of 1 - confidence


@dataclass(frozen=True)
class Estimate:
    """Intervals are two-sided, as (low, high); `failure_upper_bound` is one-sided, at the same confidence.

    `by_components` holds the same for the first 1, 2, ..., n components. With a family of "auto", `rivals` holds
    the estimate under each pair of families that fits, best first and at a slightly higher confidence, and the
    intervals here span theirs.
    """

    n: int
    reliability: float
    reliability_interval: tuple[float, float]
    failure_probability: float
    failure_interval: tuple[float, float]
    failure_upper_bound: float
    confidence: float
    method: str
    strength_fit: Fit | None
    stress_fit: Fit | None
    by_components: tuple["Estimate", ...] = field(default=(), repr=False)
    rivals: tuple["Estimate", ...] = field(default=(), repr=False)
    notes: tuple[str, ...] = ()


def estimate_from(
    sides: Iterable[FittedLaw | FamilyRanking],
    estimand: Estimand,
    draws: int,
    rng: np.random.Generator,
    progress: Progress,
) -> Estimate:
    strength, stress = sides
    best = [
        FittedLaw(each.fits[0].law, each.fits[0]) if isinstance(each, FamilyRanking) else each
        for each in (strength, stress)
    ]
    if not any(side.fit for side in best):
        raise InputError("neither strength nor stress is a sample: use Cascade for known laws")
    system = estimand.one_system(best[0].law, best[1].law)
    draws = whole_number(draws, "draws", MOST_DRAWS_TIMES_COMPONENTS // system.n)
    if isinstance(strength, FittedLaw) and isinstance(stress, FittedLaw):
        (results,) = [
            _named(pair, estimand, draws, rng) for pair in tracked([(strength, stress)], "estimate", progress)
        ]
    else:
        results = _auto((strength, stress), estimand, draws, rng, progress)
    return replace(results[-1], by_components=tuple(results))


def _named(pair: Pair, estimand: Estimand, draws: int, rng: np.random.Generator) -> list[Estimate]:
    if not has_pivot(pair):
        estimand.check_draws(draws)
        strength = with_draws(pair[0], draws, rng)
        pair = (
            strength,
            replace(pair[1], points=strength.points) if are_joined(*pair) else with_draws(pair[1], draws, rng),
        )
    return _by_components(pair, estimand, alone=True)


def _auto(
    sides: Iterable[FittedLaw | FamilyRanking],
    estimand: Estimand,
    draws: int,
    rng: np.random.Generator,
    progress: Progress,
) -> list[Estimate]:
    """The risk of a miss is split, as by Berger and Boos: the true families are left out, or their interval misses."""
    estimand.check_draws(draws)
    risk = RISK_ON_FAMILIES * (1 - estimand.confidence)
    pairs, notes = _rival_pairs(sides, aic_margin(risk), draws, rng)
    stricter = replace(estimand, confidence=round(estimand.confidence + risk, 12))
    by_pair = [_by_components(pair, stricter) for pair in tracked(pairs, "pairs of families", progress)]
    return [_widest(rivals, estimand.confidence, notes) for rivals in zip(*by_pair, strict=True)]


def _rival_pairs(
    sides: Iterable[FittedLaw | FamilyRanking], margin: float, draws: int, rng: np.random.Generator
) -> tuple[list[Pair], list[str]]:
    """The pairs of families whose summed AIC is near the best, best first; and notes on any that were left out."""
    (strengths, notes), (stresses, more_notes) = (
        rivals_with_draws(each, margin, draws, rng)
        if isinstance(each, FamilyRanking)
        else ([with_draws(each, draws, rng)], [])
        for each in sides
    )
    limit = strengths[0].aic + stresses[0].aic + margin
    pairs = [(a, b) for a, b in itertools.product(strengths, stresses) if a.aic + b.aic <= limit]
    return sorted(pairs, key=lambda pair: round(pair[0].aic, 6) + round(pair[1].aic, 6)), notes + more_notes


def _by_components(pair: Pair, estimand: Estimand, alone: bool = False) -> list[Estimate]:
    system = estimand.one_system(pair[0].law, pair[1].law)
    points = estimand.running_totals(system.marginals(), np.array(system.failure_probability()))
    points = np.where(points > 0.5, 1 - points[::-1], points)  # or round-off can put one outside an interval near 1
    scores, method = by_pivot(pair, estimand) if has_pivot(pair) else by_draws(pair, estimand, system.n, alone)
    failures, reliabilities = special.ndtr(scores), special.ndtr(-scores)
    results = [
        Estimate(
            n=index + 1,
            reliability=float(points[0, index]),
            reliability_interval=_outward(reliabilities[1, index], reliabilities[0, index]),
            failure_probability=float(points[1, index]),
            failure_interval=_outward(failures[0, index], failures[1, index]),
            failure_upper_bound=max(float(failures[2, index]), SMALLEST),
            confidence=estimand.confidence,
            method=method,
            strength_fit=pair[0].fit,
            stress_fit=pair[1].fit,
        )
        for index in range(system.n)
    ]
    return [replace(each, notes=notes_on_fits(each)) for each in results]


def notes_on_fits(result: Estimate) -> tuple[str, ...]:
    fits = filter(None, (result.strength_fit, result.stress_fit))
    return tuple(dict.fromkeys(f"{each.family}: {note}" for each in fits for note in each.notes))


def _widest(rivals: tuple[Estimate, ...], confidence: float, notes: list[str]) -> Estimate:
    """The best pair's estimate, with intervals that span those of all the pairs."""

    def span(intervals: list[tuple[float, float]]) -> tuple[float, float]:
        return min(low for low, _ in intervals), max(high for _, high in intervals)

    return replace(
        rivals[0],
        reliability_interval=span([each.reliability_interval for each in rivals]),
        failure_interval=span([each.failure_interval for each in rivals]),
        failure_upper_bound=max(each.failure_upper_bound for each in rivals),
        confidence=confidence,
        method="the widest over the families that fit",
        rivals=rivals,
        notes=(*rivals[0].notes, *notes),
    )


def _outward(low: float, high: float) -> tuple[float, float]:
    """An interval that rounding, or the floor on probabilities, has not closed."""
    low = 0.0 if low < SMALLEST else np.nextafter(low, 0)
    return float(low), float(np.clip(np.nextafter(high, 1), SMALLEST, 1))


def __getattr__(name: str) -> Any:  # until the assessment takes `estimate` from cascade.estimation
    if name != "estimate":
        raise AttributeError(name)
    return __import__("cascade.estimation").estimation.estimate
