"""Estimates and intervals from a block of simulated samples, by a method of fitting or by the user's own function.

Results are (replication, quantity, 3): the estimate and the two ends, with NaN for any that could not be had.
"""

import warnings
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy import ndarray
from scipy import special

from cascade_engine.errors import AccuracyError, InputError
from cascade_engine.fitting.fits import Fixed, fit_at
from cascade_engine.fitting.methods import check_method, fit_rows
from cascade_engine.fitting.samples import as_rows
from cascade_engine.intervals.bootstrap import Observe, bootstrap_points, observing
from cascade_engine.intervals.drawn_pairs import draw_pairs
from cascade_engine.intervals.estimates import estimate_from
from cascade_engine.intervals.law_pairs import SIDES, LawPair, fit_sides
from cascade_engine.intervals.settings import IntervalSettings, delta_errors, levels_of, percentiles
from cascade_engine.studies.quantities import Quantities

Block = dict[str, Any]  # by side, a sample for each replication


@dataclass(frozen=True)
class Fitter:
    """It sees the samples of the sides that have a family, and knows the law of any other."""

    laws: dict[str, Any]
    families: dict[str, tuple[Any, Fixed]]
    common: Sequence[str]

    def fit(self, samples: Mapping[str, Any], method: str = "mle") -> dict[str, Any]:
        fits = fit_sides({side: (samples[side], *family) for side, family in self.families.items()}, self.common)
        if method != "mle":
            fits = {side: fit_at(each.maximum, each.side, method) for side, each in fits.items()}
        return self.laws | fits


@dataclass(frozen=True)
class Replicator:
    """All the replications of a block are fitted at once, starting from the `pilot` fits."""

    fitter: Fitter
    pilot: LawPair
    quantities: Quantities
    sizes: dict[str, int]
    observers: dict[str, Observe]
    settings: IntervalSettings | None
    rng: np.random.Generator

    def by_fitting(self, method: str, block: Block) -> ndarray:
        if method != "mle" and self.settings:
            return replace(self, settings=None).by_fitting(method, block)
        points, covariances = self._fit_all(block, method)
        results = np.full((len(points), len(self.quantities.names), 3), np.nan)
        if (fitted := np.isfinite(points).all(axis=1)).any():
            with suppress(ValueError, AccuracyError):  # one law out of range leaves each to be tried alone
                self._fill(results, np.flatnonzero(fitted), self.pilot, points[fitted], covariances[fitted])
        by_pivots = self.settings is not None and self.settings.kind == "pivot"
        for row in np.flatnonzero(np.isnan(results[:, 0, 0]) | by_pivots):
            with suppress(ValueError, AccuracyError):
                sides = self.fitter.fit({side: block[side][row] for side in SIDES}, method)
                pair = LawPair(sides)
                if method == "mle" and not all(f.maximum.is_peak or f.maximum.at_edge for f in pair.fits.values()):
                    continue
                if np.isnan(results[row, 0, 0]):
                    covariance = pair.covariance[None] if self.settings else np.empty(0)
                    self._fill(results, row[None], pair, pair.point[None], covariance)
                if by_pivots:
                    self._fill_by_pivots(results[row], sides)
        return results

    def _fit_all(self, block: Block, method: str) -> tuple[ndarray, ndarray]:
        count, size, start = len(block["strength"]), self.pilot.point.size, 0
        points, covariances = np.empty((count, size)), np.zeros((count, size, size))
        for group, first in self.pilot.groups.items():
            model, samples = first.maximum.likelihood, [as_rows(block[side]) for side in group]
            check_method(method, model, censored=any(part.size for each in samples for part in each[1:]))
            own = slice(start, start := start + model.size)
            points[:, own], covariances[:, own, own] = fit_rows(model, samples, method, self.pilot.point[own])
        return points, covariances

    def _fill(self, results: ndarray, rows: ndarray, pair: LawPair, points: ndarray, covariances: ndarray) -> None:
        settings, quantities, sizes = self.settings, self.quantities, self.sizes
        results[rows, :, 0] = values = quantities.at(pair, points)
        if settings and settings.kind == "delta":
            errors = delta_errors(lambda moved: quantities.at(pair, moved, rtol=1e-8), points, covariances)
            ends = values[..., None] + errors[..., None] * special.ndtri(levels_of(settings.confidence)[:2])
            results[rows, :, 1:] = quantities.clipped(ends)
        if settings and settings.kind == "bootstrap":
            tests = {side: observing(sizes[side], self.observers.get(side)) for side in pair.fits}
            for row, point in zip(rows, points, strict=True):
                with suppress(ValueError, AccuracyError):
                    refits = bootstrap_points(pair, point, tests, max(sizes.values()), settings.draws, self.rng)
                    results[row, :, 1:] = self._percentiles(pair, refits, settings)

    def _fill_by_pivots(self, result: ndarray, sides: dict[str, Any]) -> None:
        settings = self.settings
        assert settings is not None
        found = estimate_from(sides, self.quantities.estimand, settings, self.rng)
        result[0, 1:] = -np.flip(found.failure_interval)
        if len(result) > 1:
            ((pair, points),) = draw_pairs(sides, settings.confidence, settings.draws, self.rng).points.items()
            result[1:, 1:] = self._percentiles(pair, points, settings)[1:]

    def _percentiles(self, pair: LawPair, points: ndarray, settings: IntervalSettings) -> ndarray:
        settings.usable(points)
        values = self.quantities.at(pair, points, rtol=1e-3)
        return percentiles(values[settings.usable(values)], levels_of(settings.confidence)[:2]).T


def by_function(name: str, quantities: list[str], function: Callable, block: Block) -> ndarray:
    results = np.full((len(block["strength"]), len(quantities), 3), np.nan)
    for result, *samples in zip(results, *(block[side] for side in SIDES), strict=True):
        try:
            given = function(*(each.copy() if isinstance(each, ndarray) else each for each in samples))
        except (ArithmeticError, ValueError, RuntimeError) as error:
            warnings.warn(f"{name} raised {type(error).__name__}, which counts as failed: {error}", stacklevel=4)
            continue
        for quantity, each in given.items() if isinstance(given, Mapping) else [("reliability", given)]:
            values = np.ravel(each)
            if quantity not in quantities:
                raise InputError(f"{name} returned {quantity!r}, but this study is of {', '.join(quantities)}")
            if values.size not in (1, 3) or values.dtype.kind not in "biuf" or (values[1:2] > values[2:]).any():
                raise InputError(f"{name} must return a {quantity}, or ({quantity}, low, high), not {each!r:.60}")
            result[quantities.index(quantity), : values.size] = values
    results[:, 0] -= 1
    return results
