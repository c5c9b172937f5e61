"""How well estimators of the reliability do, by simulation."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from numpy import ndarray

from cascade_engine.arguments import whole_number
from cascade_engine.errors import InputError
from cascade_engine.fitting.fits import warn_of_notes
from cascade_engine.intervals.bootstrap import MOST_SIMULATED, Observe
from cascade_engine.intervals.estimand import Estimand
from cascade_engine.intervals.law_pairs import SIDES, LawPair
from cascade_engine.intervals.settings import IntervalSettings
from cascade_engine.progress_bar import Progress, tracked
from cascade_engine.studies.quantities import Quantities
from cascade_engine.studies.replications import Block, Fitter, Replicator, by_function
from cascade_engine.tails.adapters import as_law
from cascade_engine.tails.law import Law

MOST_REPLICATIONS = 10_000_000
LARGEST_SIZE = 100_000
BLOCK_ROWS, BLOCK_VALUES = 250, 2**15
PILOT = 200  # values a side, whose fit is where the search starts for every replication
Method = str | Callable[[Any, Any], Any]
Size = int | tuple[int, int]


def _power_sums(errors: ndarray) -> ndarray:
    """From estimates and ends less the truth: the count, sum and sum of squares of each measure, (quantity, 4, 3)."""
    error, low, high = errors.T
    covered = np.where(np.isnan(low + high), np.nan, (low <= 0) & (high >= 0))
    measures = np.stack([error, error**2, covered, high - low], axis=1)
    finite = np.isfinite(measures)
    return np.stack([np.sum(each, -1, where=finite) for each in (finite, measures, measures**2)], axis=-1)


@np.errstate(all="ignore")
def _columns(sums: ndarray, replications: int, intervals: bool) -> dict[str, float]:
    counts, totals, squares = sums.T
    means = totals / counts
    errors = np.sqrt(np.maximum(squares / counts - means**2, 0) / (counts - 1))
    row = {"bias": means[0], "bias_se": errors[0], "mse": means[1], "mse_se": errors[1]}
    row["failed"] = replications - int(counts[0])
    if intervals:
        row |= {"coverage": means[2], "coverage_se": errors[2], "length": means[3], "length_se": errors[3]}
        row["no_interval"] = replications - int(counts[2])
    return row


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
        return (
            tuple(map(checked, size))
            if np.shape(size) == (2,)
            else whole_number(size, "each of sizes", LARGEST_SIZE)
        )

    listed = [checked(size) for size in (sizes if isinstance(sizes, Iterable) else [sizes])]
    if not 0 < len(listed) == len(set(listed)):
        raise InputError("sizes needs one or more sample sizes, all different")
    return listed


def _samples(laws: dict[str, Law], rows: int, sizes: dict[str, int], rng: np.random.Generator) -> Block:
    return {side: np.zeros((rows, sizes[side])) + laws[side].draw((rows, sizes[side]), rng) for side in SIDES}


def _pilot(fitter: Fitter, laws: dict[str, Law], methods: Iterable[Method]) -> LawPair:
    """Fits to the middle of one large sample a side."""
    names = [each for each in methods if not callable(each)]
    if len(fitter.families) < (2 if fitter.common else 1):
        if not names:
            return LawPair(fitter.laws)
        raise InputError(f"{names[0]} needs strength_family {'and' if fitter.common else 'or'} stress_family")
    samples = _samples(laws, 1, dict.fromkeys(SIDES, PILOT), np.random.default_rng(0))
    pilot = LawPair(fitter.fit({side: np.sort(values[0])[2:-2] for side, values in samples.items()}))
    for first in pilot.groups.values():
        warn_of_notes(first.family, first.notes if "mle" in names else first.maximum.held_notes)
    return pilot


def _blocks(sizes: list[Size], replications: int) -> list[tuple[Size, int]]:
    steps = {size: int(np.clip(BLOCK_VALUES // np.max(size), 1, BLOCK_ROWS)) for size in sizes}
    return [
        (size, min(step, replications - start))
        for size, step in steps.items()
        for start in range(0, replications, step)
    ]


def run_study(
    fitter: Fitter,
    estimand: Estimand,
    *,
    sizes: Iterable[Size] | int,
    methods: Any,
    replications: int,
    kinds: Sequence[str],
    observers: dict[str, Observe],
    settings: IntervalSettings | None,
    rng: np.random.Generator,
    progress: Progress,
) -> pd.DataFrame:
    """The table of `cascade.study`. `kinds` are its quantities, and `settings` is None for no intervals."""
    sizes, methods = _checked(sizes), _named(methods)
    replications = whole_number(replications, "replications", MOST_REPLICATIONS)
    if settings and settings.kind != "delta":
        settings.check_draws(20 if settings.kind == "pivot" else 5)
    if settings and settings.kind == "bootstrap":
        whole_number(settings.draws, "draws", MOST_SIMULATED // max(np.max(size) for size in sizes))
    estimand.one_system(**fitter.laws)
    laws = {side: as_law(law, side) for side, law in fitter.laws.items()}
    pilot = _pilot(fitter, laws, methods.values())
    quantities = Quantities(kinds, estimand, fitter.laws, pilot)
    for_samples, for_intervals, for_censoring = rng.spawn(3)
    sums = {(size, name): np.zeros((len(quantities.names), 4, 3)) for size in sizes for name in methods}
    for size, rows in tracked(_blocks(sizes, replications), "study", progress):
        by_side = dict(zip(SIDES, np.broadcast_to(size, 2).tolist(), strict=True))
        replicator = Replicator(fitter, pilot, quantities, by_side, observers, settings, for_intervals)
        block = _samples(laws, rows, by_side, for_samples)
        for side, observe in observers.items():
            block[side] = [observe(values, for_censoring) for values in block[side]]
        for name, method in methods.items():
            fit = partial(by_function, name, quantities.names) if callable(method) else replicator.by_fitting
            results = fit(method, block)
            sums[size, name] += _power_sums(results - quantities.truth[:, None])

    records, truths = [], [quantities.reliability, *quantities.truth[1:]]
    for (size, name), by_quantity in sums.items():
        for quantity, truth, own in zip(quantities.names, truths, by_quantity, strict=True):
            was_estimated = own.any() or not callable(methods[name])  # a user's function may give only some
            if ("reliability" in kinds) if quantity == "reliability" else was_estimated:
                labels = {"size": size, "method": name, "quantity": quantity, "truth": truth}
                records.append(labels | _columns(own, replications, settings is not None))
    table = pd.DataFrame(records)
    return table.drop(columns="quantity") if len(truths) == 1 else table
