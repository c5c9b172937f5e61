"""The parametric bootstrap: simulate the test again under the fitted laws, and fit again."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from numpy import ndarray

from cascade_engine.errors import InputError
from cascade_engine.fitting.methods import fit_rows
from cascade_engine.fitting.samples import Sample, SampleRows, as_rows
from cascade_engine.intervals.law_pairs import SIDES, LawPair
from cascade_engine.tails.adapters import as_law
from cascade_engine.tails.law import Law

MOST_SIMULATED = 50_000_000  # draws × values
BLOCK_VALUES = 2**15
Observe = Callable[[ndarray, np.random.Generator], Any]
Simulate = Callable[[Law, int, np.random.Generator], SampleRows]  # from a law and a number of samples


def observers(observe: Any) -> dict[str, Observe]:
    """By side, from one function for both, or from a pair of which one may be None."""
    pair = observe if isinstance(observe, list | tuple) else (observe, observe)
    if len(pair) != 2 or not all(each is None or callable(each) for each in pair):
        raise TypeError(f"observe must be a function of (values, rng), or a pair of them, not {observe!r:.60}")
    return {side: each for side, each in zip(SIDES, pair, strict=True) if each is not None}


def observing(size: int, observe: Observe | None) -> Simulate:
    def simulate(law: Law, rows: int, rng: np.random.Generator) -> SampleRows:
        values = law.draw((rows, size), rng)
        return as_rows([observe(row, rng) for row in values]) if observe else (values,)

    return simulate


def repeating(sample: Sample, side: str) -> tuple[Simulate, str]:
    """The test that a censored sample seems to come from, and a note that says which."""
    failures, limits = np.sort(sample.exact), sample.right

    def progressive(law: Law, rows: int, rng: np.random.Generator) -> SampleRows:
        places = np.searchsorted(failures, limits, "right") - 1
        at_risk = np.cumsum(1 + np.bincount(places, minlength=failures.size)[::-1])[::-1]
        hazards = np.cumsum(rng.exponential(size=(rows, failures.size)) / at_risk, axis=1)
        values = law.sample_at(np.log(np.expm1(hazards)))
        return values, values[:, places]

    def stopped(law: Law, rows: int, rng: np.random.Generator) -> SampleRows:
        values = law.draw((rows, sample.size), rng)
        return np.where(values <= limits[0], values, np.nan), np.where(values <= limits[0], np.nan, limits[0])

    note = f"the bootstrap takes the {side} as %s censored; for another scheme, give observe"
    if sample.only_right_censored and np.isin(limits, failures).all():
        return progressive, note % ("Type II" if limits.min() == failures[-1] else "progressively Type II")
    if sample.only_right_censored and limits.min() == limits.max() > failures[-1]:
        return stopped, note % "Type I"
    raise InputError(
        f"the bootstrap cannot tell how the {side} was censored: "
        "give observe, a function of (values, rng) that censors a sample in the same way"
    )


def bootstrap_points(
    pair: LawPair, point: ndarray, tests: Mapping[str, Simulate], size: int, draws: int, rng: np.random.Generator
) -> ndarray:
    """The refits that succeeded, of samples from the laws at `point`. The larger sample has `size` values."""
    if draws * size > MOST_SIMULATED:
        raise InputError(f"a bootstrap of {size:,} values takes at most draws={MOST_SIMULATED // size:,}")
    laws, parts, step = pair.laws_at(point), [], max(1, BLOCK_VALUES // size)
    for group, first in pair.groups.items():
        model = first.maximum.likelihood
        if len(model.sides) > len(group):
            raise InputError("the bootstrap needs both of the fits that have common parameters")
        start, point = np.split(point, [model.size])
        blocks = (
            [tests[side](as_law(laws[side], side), min(step, draws - done), rng) for side in group]
            for done in range(0, draws, step)
        )
        parts.append(np.vstack([fit_rows(model, block, first.method, start)[0] for block in blocks]))
    points = np.hstack(parts)
    return points[np.isfinite(points).all(axis=1)]
