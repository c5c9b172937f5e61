"""Estimates from a block of simulated samples, by a method of fitting or by the user's own function."""

import warnings
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy import ndarray

from cascade_engine.errors import AccuracyError, InputError
from cascade_engine.fitting.fits import fit_at
from cascade_engine.fitting.maximum_likelihood import Maximum, common_maximum, maximum
from cascade_engine.fitting.methods import fit_rows
from cascade_engine.fitting.samples import as_sample
from cascade_engine.intervals.estimates import estimate_from
from cascade_engine.intervals.fitted_laws import FittedLaw, Fixed
from cascade_engine.intervals.pivots import Estimand

RTOL = 1e-6
SIDES = "strength", "stress"
Samples = dict[str, ndarray]  # by side: one sample, or a row for each replication


@dataclass(frozen=True)
class Estimator:
    """Sees the samples of the sides that have a family, and knows the law of any other."""

    laws: dict[str, Any]
    families: dict[str, tuple[Any, Fixed]]
    common: Sequence[str]
    estimand: Estimand

    def maxima(self, samples: Samples) -> dict[tuple[str, ...], Maximum]:
        """By the sides that each is for: both at once where they have common parameters."""
        alone = {
            side: maximum(as_sample(samples[side], side), *family, self.common)
            for side, family in self.families.items()
        }
        if self.common:
            return {SIDES: common_maximum(list(alone.values()), self.common)}
        return {(side,): found for side, found in alone.items()}

    def _sides(self, samples: Samples, method: str) -> list[FittedLaw]:
        sides = {name: FittedLaw(law) for name, law in self.laws.items()}
        for names, found in self.maxima(samples).items():
            if method == "mle" and not (found.is_peak or found.at_edge):
                raise InputError("the likelihood has no peak")
            fits = [fit_at(found, index, method) for index in range(len(names))]
            sides |= {name: FittedLaw(fitted.law, fitted) for name, fitted in zip(names, fits, strict=True)}
        return [sides[name] for name in SIDES]

    def _failure(self, strength: Any, stress: Any) -> ndarray:
        value, error = (each[..., -1] for each in self.estimand.system(strength, stress, rtol=RTOL)._outcomes)
        return np.where(error <= RTOL * np.maximum(value, 1e-100), value, np.nan)

    def failures(self, block: Samples, method: str, pilots: dict[tuple[str, ...], Maximum]) -> ndarray:
        """Each replication's estimate of the failure probability, or NaN. All climb at once, from the pilots."""
        points = {
            names: fit_rows(pilot.likelihood, [block[name] for name in names], method, pilot.point)
            for names, pilot in pilots.items()
        }
        fitted = np.isfinite(np.hstack(list(points.values())).sum(axis=1))
        laws, results = dict(self.laws), np.full(fitted.size, np.nan)
        if fitted.any():
            for names, pilot in pilots.items():
                laws |= zip(names, pilot.likelihood.laws(points[names][fitted]), strict=True)
            with suppress(ValueError, AccuracyError):  # one law out of range leaves each to be tried alone
                results[fitted] = self._failure(laws["strength"], laws["stress"])
        for row in np.flatnonzero(np.isnan(results)).tolist():
            with suppress(ValueError, AccuracyError):
                results[row] = self._failure(*(side.law for side in self._sides(_row(block, row), method)))
        return results

    def intervals(self, block: Samples, draws: int, rng: np.random.Generator) -> ndarray:
        """Each replication's interval for the failure probability as `estimate` gives it, upper end first; or NaN."""
        results = np.full((len(block["strength"]), 2), np.nan)
        for row in range(len(results)):
            with suppress(ValueError, AccuracyError):
                sides = self._sides(_row(block, row), "mle")
                results[row] = estimate_from(sides, self.estimand, draws, rng, False).failure_interval[::-1]
        return results


def _row(block: Samples, row: int) -> Samples:
    return {side: values[row] for side, values in block.items()}


def by_function(function: Callable, name: str, block: Samples) -> ndarray:
    """Rows of (reliability, low, high), NaN where the function gave none."""
    results = np.full((len(block["strength"]), 3), np.nan)
    for row, result in enumerate(results):
        try:
            given = function(*(block[side][row].copy() for side in SIDES))
        except (ArithmeticError, ValueError, RuntimeError) as error:
            warnings.warn(f"{name} raised {type(error).__name__}, which counts as failed: {error}", stacklevel=4)
            continue
        values = np.ravel(given)
        if values.size not in (1, 3) or values.dtype.kind not in "biuf":
            raise InputError(f"{name} must return a reliability, or (reliability, low, high), not {given!r:.60}")
        result[: values.size] = values
    return results
