"""How well estimators of the reliability do, by simulation."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np
from numpy import ndarray

from cascade_engine.arguments import whole_number
from cascade_engine.errors import InputError
from cascade_engine.fitting.fits import Fixed, fit_at, warn_of_notes
from cascade_engine.intervals import bootstrap
from cascade_engine.intervals.law_pairs import SIDES, LawPair, fit_sides
from cascade_engine.intervals.settings import Estimand, IntervalSettings
from cascade_engine.progress import OnProgress, tracked
from cascade_engine.studies.replications import Quantities, Replications
from cascade_engine.tails.adapters import as_law

MOST_REPLICATIONS = 10_000_000
LARGEST_SIZE = 100_000
BLOCK_ROWS = 250
PILOT = 200  # values a side, whose fit is where the search starts for every replication


@dataclass(frozen=True)
class Study:
    """The fits see the samples of the sides that have a family, and know the true law of any other."""

    laws: dict[str, Any]
    families: dict[str, tuple[Any, Fixed]]
    common: Sequence[str]
    estimand: Estimand
    kinds: Sequence[str]  # of quantities
    observe: Any
    settings: IntervalSettings | None  # None for no intervals

    def rows(
        self, sizes: Any, methods: Any, replications: int, rng: np.random.Generator, progress: OnProgress
    ) -> list[dict[str, Any]]:
        sizes, methods, observers = _checked(sizes), _named(methods), bootstrap.observers(self.observe)
        replications = whole_number(replications, "replications", MOST_REPLICATIONS)
        if self.settings and self.settings.kind != "delta":
            self.settings.check_draws(20 if self.settings.kind == "pivot" else 5)
        if self.settings and self.settings.kind == "bootstrap":
            whole_number(self.settings.draws, "draws", bootstrap.MOST_SIMULATED // max(map(np.max, sizes)))
        self.estimand.one_system(**self.laws)
        pilot = self._pilot([each for each in methods.values() if not callable(each)])
        quantities = Quantities(self.kinds, self.estimand, self.laws, pilot)
        for_samples, for_intervals, for_censoring = rng.spawn(3)
        sums = {(size, name): np.zeros((len(quantities.truth), 4, 3)) for size in sizes for name in methods}
        for size, rows in tracked(_blocks(sizes, replications), progress):
            samples = self._samples(rows, size, for_samples)
            tests: dict[str, bootstrap.LifeTest] = {}
            for side, observe in observers.items():
                tests[side] = partial(bootstrap.observed_test, samples[side].shape[1], observe)
                if observe:
                    samples[side] = [observe(values, for_censoring) for values in samples[side]]
            block = Replications(samples, tests, np.max(size), self._fit, quantities, for_intervals)
            for name, method in methods.items():
                if callable(method):
                    results = block.by_function(method, name)
                else:
                    results = block.by_fitting(method, pilot, self.settings if method == "mle" else None)
                sums[size, name] += _power_sums(quantities.errors(results))

        records = []
        for (size, name), by_quantity in sums.items():
            # A user's function may give only some quantities. If it gave none, the rows show that it failed.
            gave_some = callable(methods[name]) and by_quantity.any()
            for (quantity, truth), own in zip(quantities.truth.items(), by_quantity, strict=True):
                if quantity in quantities.wanted and (own.any() or not gave_some):
                    labels = {"size": size, "method": name, "quantity": quantity, "truth": truth}
                    if len(quantities.truth) == 1:
                        del labels["quantity"]
                    records.append(labels | _columns(own, replications, self.settings is not None))
        return records

    def _samples(self, rows: int, size: Any, rng: np.random.Generator) -> dict[str, Any]:
        shapes = {side: (rows, int(count)) for side, count in zip(SIDES, np.broadcast_to(size, 2), strict=True)}
        return {side: np.zeros(shape) + self._drawn_laws[side].draw(shape, rng) for side, shape in shapes.items()}

    @cached_property
    def _drawn_laws(self) -> dict[str, Any]:
        return {side: as_law(law, side) for side, law in self.laws.items()}

    def _fit(self, samples: Mapping[str, Any], method: str = "mle") -> LawPair:
        fits = fit_sides({side: (samples[side], *family) for side, family in self.families.items()}, self.common)
        if method != "mle":
            fits = {side: fit_at(each.maximum, each.side, method) for side, each in fits.items()}
        return LawPair(self.laws | fits)

    def _pilot(self, methods: list[str]) -> LawPair:
        """Fits to the middle of one large sample a side."""
        if not methods and "parameters" not in self.kinds:
            return LawPair(self.laws)
        if len(self.families) < (2 if self.common else 1):
            subject = methods[0] if methods else "a study of the parameters"
            raise InputError(f"{subject} needs strength_family {'and' if self.common else 'or'} stress_family")
        samples = self._samples(1, PILOT, np.random.default_rng(0))
        pilot = self._fit({side: np.sort(values[0])[2:-2] for side, values in samples.items()})
        for first in pilot.groups.values():
            warn_of_notes(first.family, first.notes if "mle" in methods else first.maximum.held_notes)
        return pilot


def _named(methods: Any) -> dict[str, Any]:
    if isinstance(methods, Mapping) and methods:
        return dict(methods)
    listed = [methods] if isinstance(methods, str) or callable(methods) else list(methods)
    named = {getattr(each, "__name__", str(each)): each for each in listed}
    if not 0 < len(named) == len(listed):
        raise InputError("methods needs one or more, with different names: a dictionary can name them")
    return named


def _checked(sizes: Any) -> list:
    whole = partial(whole_number, argument="each of sizes", most=LARGEST_SIZE)
    listed = list(sizes) if isinstance(sizes, Iterable) else [sizes]
    listed = [tuple(map(whole, size)) if np.shape(size) == (2,) else whole(size) for size in listed]
    if not 0 < len(listed) == len(set(listed)):
        raise InputError("sizes needs one or more sample sizes, all different")
    return listed


def _blocks(sizes: list, count: int) -> list[tuple[Any, int]]:
    steps = {size: int(np.clip(bootstrap.BLOCK_VALUES // np.max(size), 1, BLOCK_ROWS)) for size in sizes}
    return [(size, min(step, count - start)) for size, step in steps.items() for start in range(0, count, step)]


def _power_sums(errors: ndarray) -> ndarray:
    """From estimates and ends less the truth: the count, sum and sum of squares of each measure, (quantity, 4, 3)."""
    error, low, high = errors.T
    covered = np.where(np.isnan(low + high), np.nan, (low <= 0) & (high >= 0))
    measures = np.stack([error, error**2, covered, high - low], axis=1)
    return np.nansum([np.isfinite(measures), measures, measures**2], axis=-1).transpose(1, 2, 0)


@np.errstate(all="ignore")
def _columns(sums: ndarray, replications: int, intervals: bool) -> dict[str, float]:
    counts, totals, squares = sums.T
    means, missing = totals / counts, replications - counts.astype(int)
    errors = np.sqrt(np.maximum(squares / counts - means**2, 0) / (counts - 1))
    row = {"bias": means[0], "bias_se": errors[0], "mse": means[1], "mse_se": errors[1], "failed": missing[0]}
    if intervals:
        row |= {"coverage": means[2], "coverage_se": errors[2], "length": means[3], "length_se": errors[3]}
        row["no_interval"] = missing[2]
    return row
