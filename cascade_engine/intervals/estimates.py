"""From samples of strength and stress to a reliability with its interval."""

import itertools
import warnings
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from scipy import special

from cascade.rule import running_totals
from cascade_engine.arguments import generator, whole_number
from cascade_engine.errors import InputError
from cascade_engine.fitting.fits import Comparison, Fit, as_names
from cascade_engine.integration.quadrature import SMALLEST
from cascade_engine.intervals.fitted_laws import (
    Fixed,
    Pair,
    Side,
    aic_margin,
    are_joined,
    common_sides,
    read_side,
    rivals_with_draws,
    with_draws,
)
from cascade_engine.intervals.pivots import Question, by_draws, by_pivot, has_pivot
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


def estimate(
    *,
    strength: Any,
    stress: Any,
    strength_family: Any = None,
    stress_family: Any = None,
    strength_fixed: Fixed = None,
    stress_fixed: Fixed = None,
    common: Iterable[str] = (),
    n: int | None = None,
    k: float | None = None,
    m: float | None = None,
    stress_factors: Any = None,
    strength_factors: Any = None,
    shared_stress: bool = True,
    needed: int = 1,
    switch: float = 1.0,
    strength_correlation: float = 0.0,
    attacks: float = 1,
    confidence: float = 0.95,
    draws: int = 4096,
    rng: Any = None,
    progress: Progress = False,
) -> Estimate:
    """Fit the laws, and give the cascade's reliability and failure probability with confidence intervals.

    - `strength`, `stress`: samples, or results of `fit`. One may be a known law or a number.
    - `strength_family`, `stress_family`: a family as for `fit`, which the interval takes as given; or `"auto"`,
      for the named family with the lowest AIC and a wider interval that allows for not knowing the family.
    - `strength_fixed`, `stress_fixed`: parameters to hold. `common`: parameters with one value for both sides.
    - `n` to `attacks`: the system, as for `Cascade`.
    - `draws`: more make the interval's ends steadier. `rng`: their seed.
    - `progress`: True for a bar over the pairs of families, or a function of (done, total).

    The result has `reliability`, `reliability_interval`, `failure_probability`, `failure_interval`,
    `failure_upper_bound`, `strength_fit`, `stress_fit`, `by_components`, `rivals` and `notes`.

    >>> import cascade
    >>> bolts = [352, 371, 380, 388, 395, 401, 407, 413, 421, 436]
    >>> named = cascade.estimate(strength=bolts, stress=300, strength_family="normal", rng=1)
    >>> auto = cascade.estimate(strength=bolts, stress=300, strength_family="auto", rng=1)
    >>> round(named.failure_upper_bound, 2), round(auto.failure_upper_bound, 2)
    (0.01, 0.07)
    """
    layout: dict[str, Any] = {"n": n, "k": k, "m": m, "shared_stress": shared_stress}
    layout |= {"stress_factors": stress_factors, "strength_factors": strength_factors}
    layout |= {"needed": needed, "switch": switch, "strength_correlation": strength_correlation, "attacks": attacks}
    question = Question(layout, confidence)
    given = (strength, strength_family, strength_fixed, "strength"), (stress, stress_family, stress_fixed, "stress")
    sides = common_sides(given, names) if (names := as_names(common)) else [read_side(*each) for each in given]
    result = estimate_from(sides, question, draws, generator(rng), progress)
    for note in _notes_on_fits(result):
        warnings.warn(note, stacklevel=2)
    return result


def estimate_from(
    sides: Iterable[Side | Comparison], question: Question, draws: int, rng: np.random.Generator, progress: Progress
) -> Estimate:
    strength, stress = sides
    best = [
        Side(each.fits[0].law, each.fits[0]) if isinstance(each, Comparison) else each
        for each in (strength, stress)
    ]
    if not any(side.fit for side in best):
        raise InputError("neither strength nor stress is a sample: use Cascade for known laws")
    system = question.one_system(best[0].law, best[1].law)
    draws = whole_number(draws, "draws", MOST_DRAWS_TIMES_COMPONENTS // system.n)
    if isinstance(strength, Side) and isinstance(stress, Side):
        (results,) = [
            _named(pair, question, draws, rng) for pair in tracked([(strength, stress)], "estimate", progress)
        ]
    else:
        results = _auto((strength, stress), question, draws, rng, progress)
    return replace(results[-1], by_components=tuple(results))


def _named(pair: Pair, question: Question, draws: int, rng: np.random.Generator) -> list[Estimate]:
    if not has_pivot(pair):
        question.check_draws(draws)
        strength = with_draws(pair[0], draws, rng)
        pair = (
            strength,
            replace(pair[1], points=strength.points) if are_joined(*pair) else with_draws(pair[1], draws, rng),
        )
    return _by_components(pair, question, alone=True)


def _auto(
    sides: Iterable[Side | Comparison], question: Question, draws: int, rng: np.random.Generator, progress: Progress
) -> list[Estimate]:
    """The risk of a miss is split, as by Berger and Boos: the true families are left out, or their interval misses."""
    question.check_draws(draws)
    risk = RISK_ON_FAMILIES * (1 - question.confidence)
    pairs, notes = _rival_pairs(sides, aic_margin(risk), draws, rng)
    stricter = replace(question, confidence=round(question.confidence + risk, 12))
    by_pair = [_by_components(pair, stricter) for pair in tracked(pairs, "pairs of families", progress)]
    return [_widest(rivals, question.confidence, notes) for rivals in zip(*by_pair, strict=True)]


def _rival_pairs(
    sides: Iterable[Side | Comparison], margin: float, draws: int, rng: np.random.Generator
) -> tuple[list[Pair], list[str]]:
    """The pairs of families whose summed AIC is near the best, best first; and notes on any that were left out."""
    (strengths, notes), (stresses, more_notes) = (
        rivals_with_draws(each, margin, draws, rng)
        if isinstance(each, Comparison)
        else ([with_draws(each, draws, rng)], [])
        for each in sides
    )
    limit = strengths[0].aic + stresses[0].aic + margin
    pairs = [(a, b) for a, b in itertools.product(strengths, stresses) if a.aic + b.aic <= limit]
    return sorted(pairs, key=lambda pair: round(pair[0].aic, 6) + round(pair[1].aic, 6)), notes + more_notes


def _by_components(pair: Pair, question: Question, alone: bool = False) -> list[Estimate]:
    system = question.one_system(pair[0].law, pair[1].law)
    points = running_totals(system.marginals(), np.array(system.failure_probability()))
    points = np.where(points > 0.5, 1 - points[::-1], points)  # or round-off can put one outside an interval near 1
    scores, method = by_pivot(pair, question) if has_pivot(pair) else by_draws(pair, question, system.n, alone)
    failures, reliabilities = special.ndtr(scores), special.ndtr(-scores)
    results = [
        Estimate(
            n=index + 1,
            reliability=float(points[0, index]),
            reliability_interval=_outward(reliabilities[1, index], reliabilities[0, index]),
            failure_probability=float(points[1, index]),
            failure_interval=_outward(failures[0, index], failures[1, index]),
            failure_upper_bound=max(float(failures[2, index]), SMALLEST),
            confidence=question.confidence,
            method=method,
            strength_fit=pair[0].fit,
            stress_fit=pair[1].fit,
        )
        for index in range(system.n)
    ]
    return [replace(each, notes=_notes_on_fits(each)) for each in results]


def _notes_on_fits(result: Estimate) -> tuple[str, ...]:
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
