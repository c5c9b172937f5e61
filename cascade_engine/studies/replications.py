"""Estimates and intervals from a block of simulated samples, by a method of fitting or by the user's own function.

Results are (replication, quantity, 3): the estimate and the two ends, with NaN for any that could not be had.
"""

import warnings
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy import ndarray

from cascade_engine.errors import AccuracyError, InputError
from cascade_engine.fitting.samples import as_rows
from cascade_engine.intervals import bootstrap, drawn_pairs, estimates
from cascade_engine.intervals.law_pairs import SIDES, LawPair
from cascade_engine.intervals.settings import IntervalSettings, delta_shifts, percentiles
from cascade_engine.studies.quantities import Quantities


@dataclass(frozen=True)
class Replications:
    """`samples` holds what `tests` of up to `size` pieces saw, by side. `fit` takes one replication and a method."""

    samples: dict[str, Any]
    tests: dict[str, bootstrap.LifeTest]
    size: int
    fit: Callable[[dict[str, Any], str], LawPair]
    quantities: Quantities
    rng: np.random.Generator

    def _blank(self) -> ndarray:
        return np.full((len(self.samples["strength"]), len(self.quantities.truth), 3), np.nan)

    def by_fitting(self, method: str, pilot: LawPair, settings: IntervalSettings | None) -> ndarray:
        """All are fitted at once, starting from the `pilot` fits. One that fails there is tried alone."""
        points, covariances = pilot.refit({side: as_rows(self.samples[side]) for side in pilot.fits}, method)
        results, fitted = self._blank(), np.isfinite(points).all(axis=1)
        with suppress(ValueError, AccuracyError):  # one law may be out of range
            results[fitted] = self._at(pilot, points[fitted], covariances[fitted], settings)
        by_pivots = settings is not None and settings.kind == "pivot"
        for row in np.flatnonzero(np.isnan(results[:, 0, 0]) | by_pivots):
            with suppress(ValueError, AccuracyError):
                pair = self.fit({side: self.samples[side][row] for side in SIDES}, method)
                if method == "mle" and not all(each.maximum.is_settled for each in pair.fits.values()):
                    continue
                if np.isnan(results[row, 0, 0]):
                    results[row] = self._at(
                        pair, pair.point[None], pair.covariance[None] if settings else None, settings
                    )
                if settings and by_pivots:
                    results[row, :, 1:] = self._by_pivots(pair, settings)
        return results

    def _at(self, pair: LawPair, points: ndarray, covariances: Any, settings: IntervalSettings | None) -> ndarray:
        results = np.full((len(points), len(self.quantities.truth), 3), np.nan)
        results[..., 0] = values = self.quantities.at(pair, points)
        if settings and settings.kind == "delta" and np.isfinite(covariances).all():
            shifts = delta_shifts(
                lambda moved: self.quantities.at(pair, moved, 1e-8), points, covariances, settings
            )
            results[..., 1:] = np.moveaxis((values + shifts[:2]).clip(*self.quantities.limits), 0, -1)
        if settings and settings.kind == "bootstrap":
            for result, point in zip(results, points, strict=True):
                with suppress(ValueError, AccuracyError):
                    refits = bootstrap.bootstrap_points(
                        pair, point, self.tests, self.size, settings.draws, self.rng
                    )
                    result[:, 1:] = self._percentiles(pair, refits, settings)
        return results

    def _by_pivots(self, pair: LawPair, settings: IntervalSettings) -> ndarray:
        sides = pair.laws | pair.fits
        found = estimates.estimate_from(sides, self.quantities.estimand, settings, self.rng)
        ends = -np.flip([found.failure_interval])
        if len(self.quantities.truth) == 1:
            return ends
        (points,) = drawn_pairs.draw_pairs(sides, settings.confidence, settings.draws, self.rng).points.values()
        return np.vstack([ends, self._percentiles(pair, points, settings)[1:]])

    def _percentiles(self, pair: LawPair, points: ndarray, settings: IntervalSettings) -> ndarray:
        _, values = settings.evaluate(lambda drawn: self.quantities.at(pair, drawn, 1e-3), points)
        return percentiles(values, settings.levels[:2]).T

    def by_function(self, function: Callable, name: str) -> ndarray:
        results, known, wanted = self._blank(), list(self.quantities.truth), self.quantities.wanted
        for result, *samples in zip(results, *(self.samples[side] for side in SIDES), strict=True):
            try:
                given = function(*(each.copy() if isinstance(each, ndarray) else each for each in samples))
            except (ArithmeticError, ValueError, RuntimeError) as error:
                warnings.warn(
                    f"{name} raised {type(error).__name__}, which counts as failed: {error}", stacklevel=5
                )
                continue
            for quantity, each in given.items() if isinstance(given, Mapping) else [("reliability", given)]:
                values = np.ravel(each)
                if quantity not in wanted:
                    raise InputError(f"{name} returned {quantity!r}, but this study is of {', '.join(wanted)}")
                if values.size not in (1, 3) or values.dtype.kind not in "biuf" or (values[1:2] > values[2:]).any():
                    raise InputError(f"{name} must return a {quantity}, or (value, low, high), not {each!r:.60}")
                result[known.index(quantity), : values.size] = values
        results[:, 0] -= 1
        return results
