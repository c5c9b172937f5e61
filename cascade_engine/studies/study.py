"""How well estimators of the reliability do, by simulation."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from numpy import ndarray

from cascade_engine.arguments import generator, whole_number
from cascade_engine.errors import InputError
from cascade_engine.fitting.fits import warn_of_notes
from cascade_engine.fitting.maximum_likelihood import Maximum
from cascade_engine.fitting.methods import check_method
from cascade_engine.progress_bar import Progress, tracked
from cascade_engine.studies.replications import SIDES, Estimator, Samples, by_function
from cascade_engine.tails.adapters import as_law

MOST_REPLICATIONS = 10_000_000
LARGEST_SIZE = 100_000
BLOCK_ROWS, BLOCK_VALUES = 250, 2**15
PILOT = 200  # values a side, whose fit is where the search starts for every replication
Method = str | Callable[[ndarray, ndarray], Any]
Size = int | tuple[int, int]


@dataclass
class RunningMean:
    """A running mean and its standard error, over the finite values that it was given."""

    sums: ndarray = field(default_factory=lambda: np.zeros(3))

    def add(self, values: ndarray) -> None:
        values = values[np.isfinite(values)]
        self.sums += values.size, values.sum(), values @ values

    @property
    def count(self) -> int:
        return int(self.sums[0])

    def columns(self, name: str) -> dict[str, float]:
        with np.errstate(all="ignore"):
            mean, square = self.sums[1:] / self.count
            return {name: mean, f"{name}_se": np.sqrt(np.maximum(square - mean**2, 0) / (self.count - 1))}


class ErrorSummary:
    """The record of one method at one size."""

    def __init__(self) -> None:
        self.means = {name: RunningMean() for name in ("bias", "mse", "coverage", "length")}

    def add(self, errors: ndarray, ends: ndarray) -> None:
        """Estimates, and the ends of intervals, less the truth."""
        low, high = ends.T
        covered = np.where(np.isnan(low + high), np.nan, (low <= 0) & (high >= 0))
        for mean, values in zip(self.means.values(), (errors, errors**2, covered, high - low), strict=True):
            mean.add(values)

    def columns(self, replications: int, intervals: bool) -> dict[str, float]:
        bias, mse, coverage, length = (mean.columns(name) for name, mean in self.means.items())
        row = bias | mse | {"failed": replications - self.means["bias"].count}
        return (
            row | coverage | length | {"no_interval": replications - self.means["coverage"].count}
            if intervals
            else row
        )


def _named(methods: Iterable[Method] | Mapping[str, Method] | Method) -> dict[str, Method]:
    if isinstance(methods, Mapping) and methods:
        return dict(methods)
    listed = [methods] if isinstance(methods, str) or callable(methods) else list(methods)
    named = {getattr(each, "__name__", str(each)): each for each in listed}
    if not 0 < len(named) == len(listed):
        raise InputError("methods needs one or more, with different names: a dictionary can name them")
    return named


def _checked(sizes: Iterable[Size] | int) -> list[Size]:
    def checked(size: Any) -> Size:
        if np.shape(size) != (2,):
            return whole_number(size, "each of sizes", LARGEST_SIZE)
        return whole_number(size[0], "each of sizes", LARGEST_SIZE), whole_number(
            size[1], "each of sizes", LARGEST_SIZE
        )

    listed = [checked(size) for size in (sizes if isinstance(sizes, Iterable) else [sizes])]
    if not 0 < len(listed) == len(set(listed)):
        raise InputError("sizes needs one or more sample sizes, all different")
    return listed


def _drawer(laws: dict[str, Any]) -> Callable[[int, Size, np.random.Generator], Samples]:
    adapted = [as_law(laws[side], side) for side in SIDES]

    def draw(rows: int, size: Size, rng: np.random.Generator) -> Samples:
        sides = zip(SIDES, adapted, np.broadcast_to(size, 2).tolist(), strict=True)
        return {side: np.zeros((rows, count)) + law.draw((rows, count), rng) for side, law, count in sides}

    return draw


def _pilots(estimator: Estimator, methods: dict[str, Method]) -> dict[tuple[str, ...], Maximum]:
    """Fits to the middle of one large sample a side, which also show whether the methods can be used."""
    names = [each for each in methods.values() if not callable(each)]
    if not names:
        return {}
    if len(estimator.families) < (2 if estimator.common else 1):
        raise InputError(f"{names[0]} needs strength_family {'and' if estimator.common else 'or'} stress_family")
    samples = _drawer(estimator.laws)(1, PILOT, np.random.default_rng(0))
    pilots = estimator.maxima({side: np.sort(values[0])[2:-2] for side, values in samples.items()})
    for pilot in pilots.values():
        for name in names:
            check_method(name, pilot.likelihood)
        warn_of_notes(pilot.likelihood.sides[0].coordinates.name, pilot.notes)
    return pilots


def _blocks(sizes: list[Size], replications: int) -> list[tuple[Size, int]]:
    steps = {size: int(np.clip(BLOCK_VALUES // np.max(size), 1, BLOCK_ROWS)) for size in sizes}
    return [
        (size, min(step, replications - start))
        for size, step in steps.items()
        for start in range(0, replications, step)
    ]


def run_study(
    estimator: Estimator,
    sizes: Any,
    methods: Any,
    replications: int,
    intervals: bool,
    draws: int,
    rng: Any,
    progress: Progress,
) -> pd.DataFrame:
    replications = whole_number(replications, "replications", MOST_REPLICATIONS)
    draws = whole_number(draws, "draws", 100_000)
    if intervals:
        estimator.estimand.check_draws(draws)
    truth = estimator.estimand.one_system(**estimator.laws)
    run = _Run(
        estimator, _named(methods), truth.failure_probability(), draws if intervals else 0, *generator(rng).spawn(2)
    )
    tallies = run.tallies(_blocks(_checked(sizes), replications), progress)
    return pd.DataFrame(
        {"size": size, "method": name, "truth": truth.reliability()} | tally.columns(replications, intervals)
        for (size, name), tally in tallies.items()
    )


@dataclass(frozen=True)
class _Run:
    estimator: Estimator
    methods: dict[str, Method]
    failure: float  # the true probability; errors taken from it keep their digits where the reliability is near 1
    draws: int  # 0 for no intervals
    for_samples: np.random.Generator
    for_intervals: np.random.Generator

    def tallies(self, blocks: list[tuple[Size, int]], progress: Progress) -> dict[tuple[Size, str], ErrorSummary]:
        draw, pilots = _drawer(self.estimator.laws), _pilots(self.estimator, self.methods)
        tallies: dict[tuple[Size, str], ErrorSummary] = defaultdict(ErrorSummary)
        for size, rows in tracked(blocks, "study", progress):
            block = draw(rows, size, self.for_samples)
            for name, method in self.methods.items():
                if callable(method):
                    errors = by_function(method, name, block) - 1 + self.failure
                else:
                    errors = np.full((rows, 3), np.nan)
                    errors[:, 0] = self.failure - self.estimator.failures(block, method, pilots)
                    if self.draws and method == "mle":
                        errors[:, 1:] = self.failure - self.estimator.intervals(
                            block, self.draws, self.for_intervals
                        )
                tallies[size, name].add(errors[:, 0], errors[:, 1:])
        return tallies
