"""How well estimators of the reliability do, by simulation."""

import warnings
from collections.abc import Iterable, Iterator, Mapping, Sequence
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
from cascade_engine.intervals.settings import OUTSIDE_FOR_OTHERS, OUTSIDE_FOR_PIVOTS, Estimand, IntervalSettings
from cascade_engine.progress import OnProgress, tracked
from cascade_engine.studies.quantities import Quantities
from cascade_engine.studies.replications import Replications
from cascade_engine.studies.scores import Scores
from cascade_engine.tails.adapters import as_law

MOST_REPLICATIONS = 10_000_000
LARGEST_SIZE = 100_000
BLOCK_ROWS = 250
PILOT = 200  # values a side, whose fit is where the search starts for every replication
TRIMMED = 2  # of those values at each end, since a family may not be able to give a rare extreme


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
        """A row of the table for each size, method and quantity."""
        sizes = _checked(sizes)
        methods = _named(methods)
        observers = bootstrap.observers(self.observe)
        replications = whole_number(replications, "replications", MOST_REPLICATIONS)
        self._check_draws(sizes)
        self.estimand.one_system(**self.laws)  # refuses arrays of systems
        pilot = self._pilot([each for each in methods.values() if not callable(each)])
        quantities = Quantities(self.kinds, self.estimand, self.laws, pilot)

        for_samples, for_intervals, for_censoring = rng.spawn(3)
        scores = {(size, name): Scores(len(quantities.truth)) for size in sizes for name in methods}
        for size, count in tracked(_blocks(sizes, replications), progress):
            samples, tests = _observed(self._samples(count, size, for_samples), observers, for_censoring)
            block = Replications(samples, tests, np.max(size), self._fit, quantities, for_intervals)
            for name, method in methods.items():
                if callable(method):
                    results, rounded = block.by_function(method, name)
                    scores[size, name].rounded |= rounded
                else:
                    results = block.by_fitting(method, pilot, self.settings if method == "mle" else None)
                scores[size, name].add(quantities.errors(results))

        return [
            {"size": size, "method": name} | row
            for (size, name), own in scores.items()
            for row in self._rows_of_method(name, callable(methods[name]), own, quantities, replications)
        ]

    def _check_draws(self, sizes: list) -> None:
        if self.settings and self.settings.kind == "pivot":
            self.settings.check_draws(OUTSIDE_FOR_PIVOTS)
        if self.settings and self.settings.kind == "bootstrap":
            self.settings.check_draws(OUTSIDE_FOR_OTHERS)
            whole_number(self.settings.draws, "draws", bootstrap.MOST_SIMULATED // max(map(np.max, sizes)))

    def _rows_of_method(
        self, name: str, is_function: bool, scores: Scores, quantities: Quantities, replications: int
    ) -> Iterator[dict[str, Any]]:
        # A user's function may give only some quantities. If it gave none, the rows show that it failed.
        given = scores.counts.sum(axis=0) > 0
        shown = given if is_function and given.any() else np.ones_like(given)
        for index, (quantity, truth) in enumerate(quantities.truth.items()):
            if quantity not in quantities.wanted or not shown[index]:
                continue
            row: dict[str, Any] = {"quantity": quantity} if len(quantities.truth) > 1 else {}
            row["truth"] = truth
            row |= scores.columns(index, replications, intervals=self.settings is not None)
            if quantity in scores.rounded:
                row["note"] = quantities.probabilities[index].note_on_rounding(name)
                warnings.warn(row["note"], stacklevel=4)
            yield row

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
        pilot = self._fit({side: np.sort(values[0])[TRIMMED:-TRIMMED] for side, values in samples.items()})
        for first in pilot.groups.values():
            warn_of_notes(first.family, first.notes if "mle" in methods else first.maximum.held_notes)
        return pilot


def _observed(
    samples: dict[str, ndarray], observers: Mapping[str, Any], rng: np.random.Generator
) -> tuple[dict[str, Any], dict[str, bootstrap.LifeTest]]:
    """By side: what the tests saw of the samples, and such a test for the bootstrap to repeat."""
    seen: dict[str, Any] = {}
    tests: dict[str, bootstrap.LifeTest] = {}
    for side, observe in observers.items():
        seen[side] = [observe(values, rng) for values in samples[side]] if observe else samples[side]
        tests[side] = partial(bootstrap.observed_test, samples[side].shape[1], observe)
    return seen, tests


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
    """The size and the number of replications of each block."""
    steps = {size: int(np.clip(bootstrap.BLOCK_VALUES // np.max(size), 1, BLOCK_ROWS)) for size in sizes}
    return [(size, min(step, count - start)) for size, step in steps.items() for start in range(0, count, step)]
