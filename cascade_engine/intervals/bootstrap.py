"""The parametric bootstrap: simulate the test again under the fitted laws, and fit again."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import numpy as np
from numpy import ndarray

from cascade_engine.errors import InputError
from cascade_engine.fitting.fits import Fit, warn_of_notes
from cascade_engine.fitting.samples import Sample, SampleRows, as_rows
from cascade_engine.intervals.law_pairs import SIDES, LawPair
from cascade_engine.tails.adapters import as_law
from cascade_engine.tails.law import Law

MOST_SIMULATED = 50_000_000  # draws × values
BLOCK_VALUES = 2**15
TRIALS = 50  # of `observe`, to see whether it can have made the sample
MOST_DEVIATIONS = 5  # of the sample's count of uncensored values, from those of the trials
LifeTest = Callable[[Law, int, np.random.Generator], SampleRows]  # what so many tests of a law would see


def observed_test(size: int, observe: Any, law: Law, rows: int, rng: np.random.Generator) -> SampleRows:
    values = law.draw((rows, size), rng)
    return as_rows([observe(row, rng) for row in values] if observe else values)


def _type_one_test(like: Sample, law: Law, rows: int, rng: np.random.Generator) -> SampleRows:
    values = law.draw((rows, like.size), rng)
    limit = like.right[0]
    return np.where(values <= limit, values, np.nan), np.where(values <= limit, np.nan, limit)


def _type_two_test(like: Sample, law: Law, rows: int, rng: np.random.Generator) -> SampleRows:
    """Between failures, the cumulative hazard grows by an exponential variable over the number still at risk."""
    places = np.searchsorted(np.sort(like.exact), like.right, "right") - 1  # the failure at which each left
    leaving = 1 + np.bincount(places, minlength=like.exact.size)
    at_risk = np.cumsum(leaving[::-1])[::-1]
    hazards = np.cumsum(rng.exponential(size=(rows, like.exact.size)) / at_risk, axis=1)
    logits = np.log(np.expm1(hazards))
    values = law.sample_at(logits)
    return values, values[:, places]


def _assumed_test(sample: Sample) -> tuple[str, LifeTest]:
    """The scheme of censoring that the sample shows, and a test under it."""
    if sample.only_right_censored and np.isin(sample.right, sample.exact).all():
        scheme = "Type II" if sample.right.min() == sample.exact.max() else "progressively Type II"
        return scheme, partial(_type_two_test, sample)
    if sample.only_right_censored and sample.right.min() == sample.right.max() > sample.exact.max():
        return "Type I", partial(_type_one_test, sample)
    raise InputError(
        f"the bootstrap cannot tell how the {sample.argument} was censored: "
        "give observe, a function of (values, rng) that censors a sample in the same way"
    )


def observers(observe: Any) -> dict[str, Any]:
    """By side, from one function for both, or from a pair of which one may be None."""
    pair = observe if isinstance(observe, list | tuple) else (observe, observe)
    if len(pair) != 2 or not all(each is None or callable(each) for each in pair):
        raise TypeError(f"observe must be a function of (values, rng), or a pair of them, not {observe!r:.60}")
    return dict(zip(SIDES, pair, strict=True))


def bootstrap_points(
    pair: LawPair, point: ndarray, tests: Mapping[str, LifeTest], size: int, draws: int, rng: np.random.Generator
) -> ndarray:
    """The refits of samples from the laws at `point`, with NaN for each that fails. The larger sample has `size` values."""
    laws = pair.laws_at(point)
    step = max(1, BLOCK_VALUES // size)
    parts = []
    for done in range(0, draws, step):
        rows = min(step, draws - done)
        samples = {side: tests[side](as_law(laws[side], side), rows, rng) for side in pair.fits}
        parts.append(pair.refit(samples, start=point)[0])
    return np.vstack(parts)


def repeat_tests(pair: LawPair, observe: Any, draws: int, rng: np.random.Generator) -> tuple[ndarray, list[str]]:
    """The bootstrap of the pair's own samples, and notes on any censoring that was assumed or is in doubt."""
    size = max(each.sample.size for each in pair.fits.values())
    if draws * size > MOST_SIMULATED:
        raise InputError(f"a bootstrap of {size:,} values takes at most draws={MOST_SIMULATED // size:,}")
    tests: dict[str, LifeTest] = {}
    notes = []
    for side, fitted in pair.fits.items():
        if fitted.method == "mle" and not fitted.maximum.is_peak:
            raise InputError(
                f"the bootstrap needs a likelihood with a smooth peak, and that of the {side} has none"
            )
        tests[side], own_notes = _test_behind(fitted, side, observers(observe)[side])
        notes += own_notes
    return bootstrap_points(pair, pair.point, tests, size, draws, rng), notes


def _test_behind(fitted: Fit, side: str, observe: Any) -> tuple[LifeTest, list[str]]:
    """The test that made one side's sample, and any note on it."""
    sample = fitted.sample
    if sample.is_censored and not observe:
        scheme, test = _assumed_test(sample)
        return test, [f"the bootstrap takes the {side} as {scheme} censored; for another scheme, give observe"]
    test = partial(observed_test, sample.size, observe)
    if not observe:
        return test, []
    exact = test(as_law(fitted.law, side), TRIALS, np.random.default_rng(0))[0]
    counts = np.isfinite(exact).sum(axis=1)
    if abs(sample.exact.size - counts.mean()) <= MOST_DEVIATIONS * counts.std() + 0.5:
        return test, []
    note = (
        f"observe leaves about {counts.mean():.0f} uncensored values, but the {side} has "
        f"{sample.exact.size}, so the bootstrap may repeat the wrong test: each side can have its own observe"
    )
    warn_of_notes(fitted.family, [note])
    return test, [note]
