"""The parametric bootstrap: simulate the test again under the fitted laws, and fit again."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy import ndarray

from cascade_engine.errors import InputError
from cascade_engine.fitting.samples import Sample, SampleRows, as_rows
from cascade_engine.intervals.law_pairs import SIDES, LawPair
from cascade_engine.tails.adapters import as_law
from cascade_engine.tails.law import Law

MOST_SIMULATED = 50_000_000  # draws × values
BLOCK_VALUES = 2**15


@dataclass(frozen=True)
class LifeTest:
    """A test of `size` pieces. It is censored by the user's `observe`, or else in the same way as the sample `like`."""

    size: int
    observe: Callable[[ndarray, np.random.Generator], Any] | None
    like: Sample | None = None

    @property
    def assumed_scheme(self) -> str | None:
        sample = self.like
        if self.observe or sample is None or not sample.is_censored:
            return None
        if sample.only_right_censored and np.isin(sample.right, sample.exact).all():
            return "Type II" if sample.right.min() == sample.exact.max() else "progressively Type II"
        if sample.only_right_censored and sample.right.min() == sample.right.max() > sample.exact.max():
            return "Type I"
        raise InputError(
            f"the bootstrap cannot tell how the {sample.argument} was censored: "
            "give observe, a function of (values, rng) that censors a sample in the same way"
        )

    def simulate(self, law: Law, rows: int, rng: np.random.Generator) -> SampleRows:
        if self.like is None or self.assumed_scheme is None:
            values = law.draw((rows, self.size), rng)
            return as_rows([self.observe(row, rng) for row in values] if self.observe else values)
        failures, limits = np.sort(self.like.exact), self.like.right
        if self.assumed_scheme == "Type I":
            values = law.draw((rows, self.size), rng)
            return np.where(values <= limits[0], values, np.nan), np.where(values <= limits[0], np.nan, limits[0])
        places = np.searchsorted(failures, limits, "right") - 1  # the failure at which each survivor was withdrawn
        at_risk = np.cumsum(1 + np.bincount(places, minlength=failures.size)[::-1])[::-1]
        hazards = np.cumsum(rng.exponential(size=(rows, failures.size)) / at_risk, axis=1)
        values = law.sample_at(np.log(np.expm1(hazards)))
        return values, values[:, places]


def observers(observe: Any) -> dict[str, Any]:
    """By side, from one function for both, or from a pair of which one may be None."""
    pair = observe if isinstance(observe, list | tuple) else (observe, observe)
    if len(pair) != 2 or not all(each is None or callable(each) for each in pair):
        raise TypeError(f"observe must be a function of (values, rng), or a pair of them, not {observe!r:.60}")
    return dict(zip(SIDES, pair, strict=True))


def bootstrap_points(
    pair: LawPair, point: ndarray, tests: Mapping[str, LifeTest], draws: int, rng: np.random.Generator
) -> ndarray:
    """The refits of samples from the laws at `point`, with NaN for each that fails."""
    size = max(test.size for test in tests.values())
    if draws * size > MOST_SIMULATED:
        raise InputError(f"a bootstrap of {size:,} values takes at most draws={MOST_SIMULATED // size:,}")
    laws, step, parts = pair.laws_at(point), max(1, BLOCK_VALUES // size), []
    for done in range(0, draws, step):
        rows = min(step, draws - done)
        samples = {side: tests[side].simulate(as_law(laws[side], side), rows, rng) for side in pair.fits}
        parts.append(pair.refit(samples, start=point)[0])
    return np.vstack(parts)


def repeat_tests(pair: LawPair, observe: Any, draws: int, rng: np.random.Generator) -> tuple[ndarray, list[str]]:
    """The bootstrap of the pair's own samples, and a note on each scheme of censoring that had to be assumed."""
    tests = {side: LifeTest(f.sample.size, observers(observe)[side], f.sample) for side, f in pair.fits.items()}
    notes = [
        f"the bootstrap takes the {side} as {test.assumed_scheme} censored; for another scheme, give observe"
        for side, test in tests.items()
        if test.assumed_scheme
    ]
    return bootstrap_points(pair, pair.point, tests, draws, rng), notes
