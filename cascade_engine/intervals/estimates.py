"""From fitted laws to a reliability with its interval."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy import ndarray
from scipy import special

from cascade_engine.arguments import whole_number
from cascade_engine.errors import AccuracyError, InputError
from cascade_engine.fitting.fits import FamilyRanking, Fit
from cascade_engine.integration.quadrature import SMALLEST
from cascade_engine.intervals.bootstrap import bootstrap_points, observers, observing, repeating
from cascade_engine.intervals.drawn_pairs import DrawnPairs, draw_pairs
from cascade_engine.intervals.estimand import Estimand
from cascade_engine.intervals.law_pairs import LawPair
from cascade_engine.intervals.pivots import exact_pivot, generalized_pivots, has_exact_pivot
from cascade_engine.intervals.posterior import posterior_points
from cascade_engine.intervals.settings import MOST_DRAWS, IntervalSettings, delta_errors, levels_of, percentiles
from cascade_engine.progress_bar import Progress, tracked


@dataclass(frozen=True)
class Estimate:
    """An `Estimate` holds the reliability of a cascade, as samples give it, and its interval.

    Attributes
    ----------
    n : int
        The number of components.
    reliability, failure_probability : float
        The values under the fitted laws. With priors, they are the posterior means.
    reliability_interval, failure_interval : tuple of float
        The two-sided intervals, as (low, high).
    failure_upper_bound : float
        The one-sided bound. Design with this figure.
    confidence : float
        The level of the intervals and of the bound.
    method : str
        How the interval was made.
    strength_fit, stress_fit : Fit or None
        The fits. A known law has none.
    by_components : tuple of Estimate
        The same for the first 1, 2, ..., n components.
    rivals : tuple of Estimate
        With "auto", one for each pair of families that fits, best first. The intervals here span theirs.
    notes : tuple of str
        What was assumed or left out.
    failure_draws : ndarray or None
        With priors or the bootstrap, the failure probability at each draw. All draws have the same weight.
    parameter_draws : dict or None
        The parameters at the same draws, by side and name: ``parameter_draws["strength"]["scale"]``.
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


def estimate_from(
    sides: Mapping[str, Any],
    estimand: Estimand,
    settings: IntervalSettings,
    rng: np.random.Generator,
    progress: Progress = False,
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
    if priors and settings.kind != "pivot":
        raise InputError("with a prior the interval is the posterior's, so leave interval out")
    if is_auto and (priors or settings.kind != "pivot"):
        raise InputError(f'{"a prior" if priors else f"a {settings.kind} interval"} needs one family, not "auto"')
    if observe is not None and settings.kind != "bootstrap":
        raise InputError('only interval="bootstrap" needs to know how the samples were censored: leave observe out')
    whole_number(settings.draws, "draws", MOST_DRAWS // estimand.one_system(**pair.laws).n)
    if priors:
        settings.check_draws(5)
        results = _from_draws(pair, *posterior_points(pair, priors, settings.draws, rng), estimand, settings)
    elif settings.kind == "bootstrap":
        settings.check_draws(5)
        results = _from_draws(pair, *_refits(pair, observe, settings.draws, rng), estimand, settings)
    elif settings.kind == "delta":
        results = _by_delta(pair, estimand, settings.confidence)
    elif has_exact_pivot(pair, estimand) and not is_auto:
        return estimate_drawn(DrawnPairs({pair: np.empty(0)}, settings.confidence), estimand, progress)
    else:
        settings.check_draws(20)
        return estimate_drawn(draw_pairs(sides, settings.confidence, settings.draws, rng), estimand, progress)
    if callable(progress):
        progress(1, 1)
    return replace(results[-1], by_components=tuple(results))


def estimate_drawn(drawn: DrawnPairs, estimand: Estimand, progress: Progress) -> Estimate:
    """The default interval, by pivots."""
    confidence = round(drawn.confidence + drawn.risk, 12) if drawn.risk else drawn.confidence
    levels, by_pair = levels_of(confidence), []
    for pair, points in tracked(list(drawn.points.items()), "pairs of families", progress):
        totals = _fitted_totals(pair, estimand)
        if has_exact_pivot(pair, estimand):
            scores, method = exact_pivot(pair, estimand, levels)
        else:
            scores, method = generalized_pivots(pair, points, estimand, totals.shape[1], levels, not drawn.risk)
        by_pair.append(
            _by_components(pair, totals, special.ndtr(-scores), special.ndtr(scores), confidence, method)
        )
    results = [_widest(rivals, drawn) for rivals in zip(*by_pair, strict=True)] if drawn.risk else by_pair[0]
    return replace(results[-1], by_components=tuple(results))


def _fitted_totals(pair: LawPair, estimand: Estimand) -> ndarray:
    system = estimand.one_system(**pair.laws)
    totals = estimand.totals(np.append(system.marginals(), system.failure_probability()))
    return np.where(totals > 0.5, 1 - totals[::-1], totals)  # or round-off can put one outside an interval near 1


def _by_delta(pair: LawPair, estimand: Estimand, confidence: float) -> list[Estimate]:
    def totals_at(points: ndarray) -> ndarray:
        return estimand.totals(estimand.outcomes(**pair.laws_at(points), rtol=1e-8))

    totals, errors = _fitted_totals(pair, estimand), delta_errors(totals_at, pair.point, pair.covariance)
    if np.isnan(errors).any():
        raise AccuracyError("the delta method cannot find the slopes of the reliability: use the default interval")
    # The smaller of the two probabilities has the digits.
    shifts = special.ndtri(levels_of(confidence))[:, None] * np.where(totals[0] < 0.5, *errors)
    ends = (totals[0] - shifts).clip(0, 1), (totals[1] + shifts).clip(0, 1)
    return _by_components(pair, totals, *ends, confidence, "delta method")


def _refits(pair: LawPair, observe: Any, draws: int, rng: np.random.Generator) -> tuple[ndarray, list[str]]:
    given, tests, notes = observers(observe), {}, []
    for side, fitted in pair.fits.items():
        tests[side] = observing(fitted.sample.size, given.get(side))
        if fitted.sample.is_censored and side not in given:
            tests[side], note = repeating(fitted.sample, side)
            notes.append(note)
    size = max(fitted.sample.size for fitted in pair.fits.values())
    return bootstrap_points(pair, pair.point, tests, size, draws, rng), notes


def _from_draws(
    pair: LawPair, points: ndarray, notes: list[str], estimand: Estimand, settings: IntervalSettings
) -> list[Estimate]:
    settings.usable(points)
    drawn = estimand.totals(estimand.outcomes(**pair.laws_at(points), rtol=1e-5))
    usable = settings.usable(drawn)
    drawn, levels, is_bootstrap = drawn[usable], levels_of(settings.confidence), settings.kind == "bootstrap"
    if lost := settings.draws - len(drawn):
        notes = [
            *notes,
            f"{lost:,} of {settings.draws:,} draws could not be fitted or integrated, and are left out",
        ]
    totals = _fitted_totals(pair, estimand) if is_bootstrap else drawn.mean(axis=0)
    ends = percentiles(drawn[:, 0], 1 - levels), percentiles(drawn[:, 1], levels)
    method = "parametric bootstrap" if is_bootstrap else "posterior"
    shared: dict[str, Any] = {"notes": (*pair.notes, *notes), "parameter_draws": pair.parameters_at(points[usable])}
    results = _by_components(pair, totals, *ends, settings.confidence, method)
    return [replace(each, failure_draws=drawn[:, 1, each.n - 1], **shared) for each in results]


def _by_components(
    pair: LawPair, totals: ndarray, reliabilities: ndarray, failures: ndarray, confidence: float, method: str
) -> list[Estimate]:
    """`failures` has a row for each of `levels_of(confidence)`, and `reliabilities` is 1 less that."""
    return [
        Estimate(
            n=index + 1,
            reliability=float(totals[0, index]),
            reliability_interval=_outward(reliabilities[1, index], reliabilities[0, index]),
            failure_probability=float(totals[1, index]),
            failure_interval=_outward(failures[0, index], failures[1, index]),
            failure_upper_bound=max(float(failures[2, index]), SMALLEST),
            confidence=confidence,
            method=method,
            strength_fit=pair.fits.get("strength"),
            stress_fit=pair.fits.get("stress"),
            notes=pair.notes,
        )
        for index in range(totals.shape[1])
    ]


def _widest(rivals: tuple[Estimate, ...], drawn: DrawnPairs) -> Estimate:
    """The best pair's estimate, with intervals that span those of all the pairs."""

    def span(intervals: list[tuple[float, float]]) -> tuple[float, float]:
        return min(low for low, _ in intervals), max(high for _, high in intervals)

    return replace(
        rivals[0],
        reliability_interval=span([each.reliability_interval for each in rivals]),
        failure_interval=span([each.failure_interval for each in rivals]),
        failure_upper_bound=max(each.failure_upper_bound for each in rivals),
        confidence=drawn.confidence,
        method="the widest over the families that fit",
        rivals=rivals,
        notes=(*rivals[0].notes, *drawn.notes),
    )


def _outward(low: float, high: float) -> tuple[float, float]:
    """An interval that rounding, or the floor on probabilities, has not closed."""
    return 0.0 if low < SMALLEST else math.nextafter(low, 0), min(max(math.nextafter(high, 1), SMALLEST), 1.0)
