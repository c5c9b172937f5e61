"""From fitted laws to a reliability with its interval."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np
from numpy import ndarray
from scipy import special

from cascade_engine.arguments import whole_number
from cascade_engine.errors import AccuracyError, InputError
from cascade_engine.fitting.fits import FamilyRanking, Fit
from cascade_engine.integration.quadrature import SMALLEST
from cascade_engine.intervals import bootstrap, pivots
from cascade_engine.intervals.drawn_pairs import DrawnPairs, draw_pairs
from cascade_engine.intervals.law_pairs import LawPair
from cascade_engine.intervals.posterior import posterior_points
from cascade_engine.intervals.settings import (
    MOST_DRAWS,
    OUTSIDE_FOR_OTHERS,
    OUTSIDE_FOR_PIVOTS,
    SLOPE_RTOL,
    Estimand,
    IntervalSettings,
    delta_shifts,
    percentiles,
)
from cascade_engine.progress import OnProgress, tracked, unwatched

DRAW_RTOL = 1e-5  # for the system at each draw of the posterior or the bootstrap


@dataclass(frozen=True)
class Estimate:
    """An `Estimate` holds the reliability of a cascade, as samples give it, and its interval.

    Attributes:
        n: The number of components.
        reliability, failure_probability: The values under the fitted laws. With priors, they are the posterior
            means.
        reliability_interval, failure_interval: The two-sided intervals, as (low, high).
        failure_upper_bound: The one-sided bound. Design with this figure.
        confidence: The level of the intervals and of the bound.
        method: How the interval was made.
        strength_fit, stress_fit: The fits. A known law has none.
        by_components: The same for the first 1, 2, ..., n components.
        rivals: With "auto", one for each pair of families that fits, best first. The intervals here span theirs.
        notes: What was assumed or left out.
        failure_draws: With priors or the bootstrap, the failure probability at each draw. All draws have the same
            weight.
        parameter_draws: The parameters at the same draws, by side and name:
            ``parameter_draws["strength"]["scale"]``.
        reliability_draws: The reliability at the same draws. Unlike 1 - `failure_draws`, a tiny value keeps its
            digits.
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
    failure_draws: ndarray | None = field(default=None, repr=False, compare=False)
    parameter_draws: dict[str, dict[str, ndarray]] | None = field(default=None, repr=False, compare=False)
    reliability_draws: ndarray | None = field(default=None, repr=False, compare=False)


def estimate_from(
    sides: Mapping[str, Any],
    estimand: Estimand,
    settings: IntervalSettings,
    rng: np.random.Generator,
    progress: OnProgress = unwatched,
    priors: Mapping[str, Any] | None = None,
    observe: Any = None,
) -> Estimate:
    """From a known law, a `Fit` or a `FamilyRanking` for each side."""
    priors = {side: prior for side, prior in (priors or {}).items() if prior is not None}
    is_auto = any(isinstance(each, FamilyRanking) for each in sides.values())
    pair = LawPair(
        {side: each.fits[0] if isinstance(each, FamilyRanking) else each for side, each in sides.items()}
    )
    if not pair.fits:
        raise InputError("neither strength nor stress is a sample: use Cascade for known laws")
    _check_choices(settings.kind, bool(priors), is_auto, observe)
    whole_number(settings.draws, "draws", MOST_DRAWS // estimand.one_system(**pair.laws).n)
    if settings.kind == "pivot" and not priors:
        if pivots.has_exact_pivot(pair, estimand) and not is_auto:
            return estimate_drawn(DrawnPairs({pair: np.empty(0)}, settings.confidence), estimand, progress)
        settings.check_draws(OUTSIDE_FOR_PIVOTS)
        return estimate_drawn(draw_pairs(sides, settings.confidence, settings.draws, rng), estimand, progress)
    if settings.kind == "delta":
        return _whole(_by_delta(pair, estimand, settings))
    return _whole(_by_draws(pair, estimand, settings, rng, priors, observe))


def _check_choices(kind: str, has_priors: bool, is_auto: bool, observe: Any) -> None:
    if has_priors and kind != "pivot":
        raise InputError("with a prior the interval is the posterior's, so leave interval out")
    if is_auto and has_priors:
        raise InputError('a prior needs one family, not "auto"')
    if is_auto and kind != "pivot":
        raise InputError(f'a {kind} interval needs one family, not "auto"')
    if observe is not None and kind != "bootstrap":
        raise InputError('only interval="bootstrap" needs to know how the samples were censored: leave observe out')


def estimate_drawn(drawn: DrawnPairs, estimand: Estimand, progress: OnProgress) -> Estimate:
    """The default interval, by pivots."""
    # With "auto", part of the risk has gone on the choice of families, so each pair's interval is a little wider.
    settings = IntervalSettings("pivot", confidence=round(drawn.confidence + drawn.risk, 12), draws=1)
    by_pair = []
    for pair, points in tracked(list(drawn.points.items()), progress):
        totals = _fitted_totals(pair, estimand)
        if pivots.has_exact_pivot(pair, estimand):
            scores, method = pivots.exact_pivot(pair, estimand, settings.levels)
        else:
            n = totals.shape[1]
            scores, method = pivots.generalized_pivots(
                pair, points, estimand, n, settings.levels, alone=not drawn.risk
            )
        ends = special.ndtr([-scores, scores])
        by_pair.append(_by_components(pair, totals, ends, settings, method))
    if not drawn.risk:
        return _whole(by_pair[0])
    return _whole([_widest(rivals, drawn) for rivals in zip(*by_pair, strict=True)])


def _whole(by_components: list[Estimate]) -> Estimate:
    return replace(by_components[-1], by_components=tuple(by_components))


def _fitted_totals(pair: LawPair, estimand: Estimand) -> ndarray:
    system = estimand.one_system(**pair.laws)
    return _from_the_smaller(estimand.totals(np.append(system.marginals(), system.failure_probability())))


def _from_the_smaller(totals: ndarray) -> ndarray:
    """The larger of the reliability and the failure probability, as 1 less the smaller. Its own error could be more."""
    return np.where(totals > 0.5, 1 - np.flip(totals, axis=-2), totals)


def _totals_at(pair: LawPair, estimand: Estimand, rtol: float, points: ndarray) -> ndarray:
    return _from_the_smaller(estimand.totals(estimand.outcomes(**pair.laws_at(points), rtol=rtol)))


def _by_delta(pair: LawPair, estimand: Estimand, settings: IntervalSettings) -> list[Estimate]:
    if not np.isfinite(pair.covariance).all():
        raise InputError("the delta method needs a covariance, and a fit here has none: use the default interval")
    totals = _fitted_totals(pair, estimand)
    shifts = delta_shifts(partial(_totals_at, pair, estimand, SLOPE_RTOL), pair.point, pair.covariance, settings)
    shift = np.where(totals[0] < 0.5, shifts[:, 0], shifts[:, 1])  # the smaller probability has the digits
    if np.isnan(shift).any():
        raise AccuracyError("the delta method cannot find the slopes of the reliability: use the default interval")
    ends = np.clip([totals[0] - shift, totals[1] + shift], 0, 1)
    return _by_components(pair, totals, ends, settings, "delta method")


def _by_draws(
    pair: LawPair,
    estimand: Estimand,
    settings: IntervalSettings,
    rng: np.random.Generator,
    priors: dict,
    observe: Any,
) -> list[Estimate]:
    """From the posterior if there are priors, and otherwise by the bootstrap."""
    settings.check_draws(OUTSIDE_FOR_OTHERS)
    if priors:
        points, notes = posterior_points(pair, priors, settings.draws, rng)
    else:
        points, notes = bootstrap.repeat_tests(pair, observe, settings.draws, rng)
    points, drawn = settings.evaluate(partial(_totals_at, pair, estimand, DRAW_RTOL), points)
    if lost := settings.draws - len(points):
        notes.append(f"{lost:,} of {settings.draws:,} draws could not be fitted or integrated, and are left out")
    totals = _from_the_smaller(drawn.mean(axis=0)) if priors else _fitted_totals(pair, estimand)
    reliabilities, failures = drawn.swapaxes(0, 1)
    ends = np.array([percentiles(reliabilities, 1 - settings.levels), percentiles(failures, settings.levels)])
    results = _by_components(pair, totals, ends, settings, "posterior" if priors else "parametric bootstrap")
    parameters = pair.parameters_at(points)
    return [
        replace(
            result,
            notes=(*pair.notes, *notes),
            parameter_draws=parameters,
            reliability_draws=reliabilities[:, index],
            failure_draws=failures[:, index],
        )
        for index, result in enumerate(results)
    ]


def _by_components(pair: LawPair, totals: ndarray, ends: ndarray, settings: IntervalSettings, method: str) -> list:
    """`ends` is (2, level, component): the reliability and the failure probability, at the levels of the latter."""
    reliabilities, failures = ends
    return [
        Estimate(
            n=index + 1,
            reliability=float(totals[0, index]),
            reliability_interval=_outward(reliabilities[1, index], reliabilities[0, index]),
            failure_probability=float(totals[1, index]),
            failure_interval=_outward(failures[0, index], failures[1, index]),
            failure_upper_bound=max(float(failures[2, index]), SMALLEST),
            confidence=settings.confidence,
            method=method,
            strength_fit=pair.fits.get("strength"),
            stress_fit=pair.fits.get("stress"),
            notes=pair.notes,
        )
        for index in range(totals.shape[1])
    ]


def _widest(rivals: tuple[Estimate, ...], drawn: DrawnPairs) -> Estimate:
    """The best pair's estimate, with intervals that span those of all the pairs."""
    reliabilities = [end for each in rivals for end in each.reliability_interval]
    failures = [end for each in rivals for end in each.failure_interval]
    return replace(
        rivals[0],
        reliability_interval=(min(reliabilities), max(reliabilities)),
        failure_interval=(min(failures), max(failures)),
        failure_upper_bound=max(each.failure_upper_bound for each in rivals),
        confidence=drawn.confidence,
        method="the widest over the families that fit",
        rivals=rivals,
        notes=(*rivals[0].notes, *drawn.notes),
    )


def _outward(low: float, high: float) -> tuple[float, float]:
    """An interval that rounding, or the floor on probabilities, has not closed."""
    low = 0.0 if low < SMALLEST else math.nextafter(low, 0)
    high = max(math.nextafter(high, 1), SMALLEST)
    return low, min(high, 1.0)
