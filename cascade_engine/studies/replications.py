"""Estimates and intervals from a block of simulated samples, by a method of fitting or by the user's own function.

Results are (replication, quantity, 3): the estimate and the two ends, with NaN for any that could not be had.
"""

import warnings
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from numpy import ndarray

from cascade_engine.errors import AccuracyError, InputError
from cascade_engine.fitting.samples import as_rows
from cascade_engine.intervals import bootstrap
from cascade_engine.intervals.drawn_pairs import draw_pairs
from cascade_engine.intervals.estimates import Estimate, estimate_from
from cascade_engine.intervals.law_pairs import SIDES, LawPair
from cascade_engine.intervals.settings import SLOPE_RTOL, IntervalSettings, delta_shifts, percentiles
from cascade_engine.studies.quantities import Answers, Quantities, answers_of

ESTIMATE_RTOL = 1e-6
DRAW_RTOL = 1e-3  # for the draws behind an interval, whose own scatter is far larger


@dataclass(frozen=True)
class Replications:
    """`samples` holds what `tests` of up to `size` pieces saw, by side. `fit` takes one replication and a method."""

    samples: dict[str, Any]
    tests: dict[str, bootstrap.LifeTest]
    size: int
    fit: Callable[[dict[str, Any], str], LawPair]
    quantities: Quantities
    rng: np.random.Generator

    def _blank(self, count: int) -> ndarray:
        return np.full((count, len(self.quantities.truth), 3), np.nan)

    def by_fitting(self, method: str, pilot: LawPair, settings: IntervalSettings | None) -> ndarray:
        """All are fitted at once, starting from the `pilot` fits. One that fails there is tried alone.

        One whose likelihood rose without end has no estimate, and is not tried again.
        """
        rows = {side: as_rows(self.samples[side]) for side in pilot.fits}
        points, covariances = pilot.refit_as_pilot(rows, method)
        results = self._blank(len(points))
        fitted = np.isfinite(points).all(axis=1)
        endless = np.isinf(points).any(axis=1)
        with suppress(ValueError, AccuracyError):  # one law may be out of range
            results[fitted] = self._at(pilot, points[fitted], covariances[fitted], settings)
        by_pivots = settings is not None and settings.kind == "pivot"
        for row in np.flatnonzero((np.isnan(results[:, 0, 0]) | by_pivots) & ~endless):
            with suppress(ValueError, AccuracyError):
                pair = self.fit({side: self.samples[side][row] for side in SIDES}, method)
                if method != "mle" or all(each.maximum.is_settled for each in pair.fits.values()):
                    self._complete(results[row], pair, settings)
        return results

    def _complete(self, result: ndarray, pair: LawPair, settings: IntervalSettings | None) -> None:
        """Fill in what one replication's result lacks, from its own fits."""
        if np.isnan(result[0, 0]):
            covariances = pair.covariance[None] if settings else None
            result[:] = self._at(pair, pair.point[None], covariances, settings)[0]
        if settings and settings.kind == "pivot":
            result[:, 1:] = self._pivot_ends(pair, settings)

    def _at(self, pair: LawPair, points: ndarray, covariances: Any, settings: IntervalSettings | None) -> ndarray:
        """The results of the fits at `points`, with any interval but the pivot's."""
        values = self.quantities.at(pair, points, ESTIMATE_RTOL)
        results = self._blank(len(points))
        results[..., 0] = values
        if settings and settings.kind == "delta" and (peaks := np.isfinite(covariances).all(axis=(1, 2))).any():
            precisely_at = partial(self.quantities.at, pair, rtol=SLOPE_RTOL)
            shifts = delta_shifts(precisely_at, points[peaks], covariances[peaks], settings)
            results[peaks, :, 1:] = np.moveaxis(self.quantities.clipped(values[peaks] + shifts[:2]), 0, -1)
        if settings and settings.kind == "bootstrap":
            for result, point in zip(results, points, strict=True):
                with suppress(ValueError, AccuracyError):
                    result[:, 1:] = self._bootstrap_ends(pair, point, settings)
        return results

    def _bootstrap_ends(self, pair: LawPair, point: ndarray, settings: IntervalSettings) -> ndarray:
        refits = bootstrap.bootstrap_points(pair, point, self.tests, self.size, settings.draws, self.rng)
        return self._percentiles(pair, refits, settings)

    def _pivot_ends(self, pair: LawPair, settings: IntervalSettings) -> ndarray:
        """Those of `estimate` where it has them. The other quantities take theirs from draws of the same kind."""
        sides = pair.laws | pair.fits
        (result,) = self._blank(1)
        self.quantities.fill(result, answers_of(estimate_from(sides, self.quantities.estimand, settings, self.rng)))
        ends = result[:, 1:]
        if np.isnan(ends).any():
            (points,) = draw_pairs(sides, settings.confidence, settings.draws, self.rng).points.values()
            ends = np.where(np.isnan(ends), self._percentiles(pair, points, settings), ends)
        return ends

    def _percentiles(self, pair: LawPair, points: ndarray, settings: IntervalSettings) -> ndarray:
        _, values = settings.evaluate(partial(self.quantities.at, pair, rtol=DRAW_RTOL), points)
        return percentiles(values, settings.levels[:2]).T

    def by_function(self, function: Callable, name: str) -> tuple[ndarray, set[str]]:
        """The results, and the quantities whose digits the function rounded away."""
        results = self._blank(len(self.samples["strength"]))
        rounded = set()
        for result, *samples in zip(results, *(self.samples[side] for side in SIDES), strict=True):
            try:
                given = function(*(each.copy() if isinstance(each, ndarray) else each for each in samples))
            except (ArithmeticError, ValueError, RuntimeError) as error:
                warnings.warn(
                    f"{name} raised {type(error).__name__}, which counts as failed: {error}", stacklevel=5
                )
                continue
            answers = self._answers(given, name)
            self.quantities.fill(result, answers)
            rounded |= {each.name for each in self.quantities.probabilities if each.is_rounded_in(answers)}
        return results, rounded

    def _answers(self, given: Any, name: str) -> Answers:
        """Check what the function called `name` returned."""
        if isinstance(given, Estimate):
            return answers_of(given)
        if not isinstance(given, Mapping):
            if "reliability" not in self.quantities.wanted:
                raise self._unwanted(name, "reliability")
            given = {"reliability": given}
        answers = {}
        for quantity, answer in given.items():
            if not self.quantities.accepts(quantity):
                raise self._unwanted(name, quantity)
            values = np.ravel(answer)
            if values.size not in (1, 3) or values.dtype.kind not in "biuf" or (values[1:2] > values[2:]).any():
                raise InputError(f"{name} must return a {quantity}, or (value, low, high), not {answer!r:.60}")
            answers[quantity] = np.append(values, [np.nan] * (3 - values.size))
        return answers

    def _unwanted(self, name: str, quantity: str) -> InputError:
        return InputError(f"{name} returned {quantity!r}, but this study is of {', '.join(self.quantities.wanted)}")
