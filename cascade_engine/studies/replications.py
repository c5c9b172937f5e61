"""Estimates and intervals from a block of simulated samples, by a method of fitting or by the user's own function.

Results are (replication, quantity, 3): the estimate and the two ends, with NaN for any that could not be had.
"""

import warnings
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy import ndarray

from cascade_engine.errors import AccuracyError, InputError
from cascade_engine.fitting.coordinates import shape_names
from cascade_engine.fitting.fits import Fit
from cascade_engine.fitting.samples import as_rows
from cascade_engine.intervals import bootstrap, drawn_pairs, estimates
from cascade_engine.intervals.law_pairs import SIDES, LawPair
from cascade_engine.intervals.settings import Estimand, IntervalSettings, delta_shifts, percentiles

KINDS = "reliability", "parameters", "marginals"


class Quantities:
    """What a study reports on, along the last axis. The first is always the reliability less 1, to keep its digits."""

    def __init__(self, kinds: Sequence[str], estimand: Estimand, laws: dict[str, Any], pilot: LawPair) -> None:
        if not kinds or not set(kinds) <= set(KINDS):
            raise InputError(f"quantities must name some of {', '.join(KINDS)}, not {kinds!r:.60}")
        system = estimand.one_system(**laws)
        self.estimand, self._failure = estimand, system.failure_probability()
        self._count = system.n if "marginals" in kinds else 0
        self._parameters: dict[tuple[str, str], float] = {}
        if "parameters" in kinds:
            for side, fitted in pilot.fits.items():
                self._parameters |= _true_parameters(side, laws[side], fitted)
        self.truth = {"reliability": system.reliability()}
        self.truth |= {f"R({index + 1})": system.marginals()[index] for index in range(self._count)}
        self.truth |= {" ".join(key): value for key, value in self._parameters.items()}
        self.wanted = list(self.truth)[0 if "reliability" in kinds else 1 :]
        self.limits = np.transpose([(-1, 0), *[(0, 1)] * self._count, *[(-np.inf, np.inf)] * len(self._parameters)])

    def at(self, pair: LawPair, points: ndarray, rtol: float = 1e-6) -> ndarray:
        outcomes, fitted = self.estimand.outcomes(**pair.laws_at(points), rtol=rtol), pair.parameters_at(points)
        missing = np.full(points.shape[:-1], np.nan)  # where a fit had to hold a parameter
        parameters = [fitted[side].get(name, missing)[..., None] for side, name in self._parameters]
        return np.concatenate([-outcomes[..., -1:], outcomes[..., : self._count], *parameters], axis=-1)

    def errors(self, results: ndarray) -> ndarray:
        """From results (..., quantity, 3). An infinite one counts as none."""
        truth = np.array([-self._failure, *list(self.truth.values())[1:]])
        return np.where(np.isfinite(results), results - truth[:, None], np.nan)


def _true_parameters(side: str, law: Any, fitted: Fit) -> dict[tuple[str, str], float]:
    family: Any = fitted.law.dist
    if isinstance(getattr(law, "dist", None), type(family)) and law.dist.shapes == family.shapes:
        shapes, loc, scale = law.dist._parse_args(*law.args, **law.kwds)
        true = {"loc": loc, "scale": scale} | dict(zip(shape_names(family), shapes, strict=True))
        x = law.ppf([0.1, 0.5, 0.9])
        if np.allclose(family.cdf(x, **true | fitted.fixed), law.cdf(x), rtol=1e-6):
            return {(side, name): float(true[name]) for name in fitted.parameters}
    raise InputError(
        f"the {side} parameters have no true values: give {side} as a law of {side}_family, "
        f"with the values that the fit holds, {fitted.fixed}"
    )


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
        """All are fitted at once, starting from the `pilot` fits. One that fails there is tried alone."""
        points, covariances = pilot.refit({side: as_rows(self.samples[side]) for side in pilot.fits}, method)
        results, fitted = self._blank(len(points)), np.isfinite(points).all(axis=1)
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
        results = self._blank(len(points))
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
        results = self._blank(len(self.samples["strength"]))
        known, wanted = list(self.quantities.truth), self.quantities.wanted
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
