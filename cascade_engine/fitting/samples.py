"""A sample whose values are exact, or known only to lie above, below or between limits."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy import ndarray
from scipy import stats

from cascade_engine import scipy_internals
from cascade_engine.errors import InputError

MOST_VALUES = 2_500_000
# Many samples, one a row: the exact values, and then any of the other parts of a `Sample`. NaN fills a short row.
SampleRows = tuple[ndarray, ...]


class ImpossibleValueError(InputError):
    """A family cannot give `value`, which stands in the sample called `argument`."""

    argument: str
    value: float


@dataclass(frozen=True, eq=False)
class Sample:
    """`right` holds limits that were exceeded, `left` limits that were not, and `interval` rows of (low, high)."""

    argument: str  # what errors call it
    exact: ndarray
    right: ndarray = field(default_factory=lambda: np.empty(0))
    left: ndarray = field(default_factory=lambda: np.empty(0))
    interval: ndarray = field(default_factory=lambda: np.empty((0, 2)))

    @property
    def size(self) -> int:
        return self.exact.size + self.right.size + self.left.size + len(self.interval)

    @property
    def is_censored(self) -> bool:
        return self.size > self.exact.size

    @property
    def only_right_censored(self) -> bool:
        return self.size == self.exact.size + self.right.size

    @property
    def located(self) -> int:
        """How many values are limited on both sides. A failed test and a passed one count as one."""
        return self.exact.size + len(self.interval) + min(self.left.size, self.right.size)

    def bounds(self) -> tuple[ndarray, ndarray]:
        """The least and the greatest that each value may be."""
        endless_right = np.full(self.right.size, np.inf)
        endless_left = np.full(self.left.size, -np.inf)
        return (
            np.concatenate([self.exact, self.right, endless_left, self.interval[:, 0]]),
            np.concatenate([self.exact, endless_right, self.left, self.interval[:, 1]]),
        )

    def typical(self) -> ndarray:
        """One number for each value that is limited from above: itself, its limit, or its interval's middle."""
        return np.concatenate([self.exact, self.left, self.interval.mean(axis=1)])

    def impossible(self, value: float, reason: str) -> ImpossibleValueError:
        error = ImpossibleValueError(f"{self.argument} holds {value:g}, and {reason}")
        error.argument = self.argument
        error.value = float(value)
        return error


def _parts(given: Any) -> tuple:
    if isinstance(given, stats.CensoredData):
        return scipy_internals.censored_parts(given)
    return given, np.empty(0), np.empty(0), np.empty((0, 2))


def as_sample(given: Any, argument: str) -> Sample:
    """Check an array or a `scipy.stats.CensoredData` that the user gave as `argument`."""
    given, *censored = _parts(given)
    if np.ma.is_masked(given):
        raise InputError(f"{argument} has masked values: remove them first")
    try:
        exact = np.array(given, dtype=float)
    except (TypeError, ValueError):
        raise TypeError(f"{argument} must be an array of numbers or a scipy.stats.CensoredData") from None
    sample = Sample(argument, exact, *(np.asarray(each, dtype=float) for each in censored))
    if exact.ndim != 1 or not 0 < sample.size <= MOST_VALUES:
        raise InputError(
            f"{argument} must be a flat sample of 1 to {MOST_VALUES:,} values, not of shape {exact.shape}"
        )
    if not all(np.isfinite(each).all() for each in (exact, *censored)):
        raise InputError(f"{argument} holds NaN or infinity")
    return sample


def as_rows(samples: Sequence[Any] | ndarray) -> SampleRows:
    """From complete samples as the rows of an array, or from a list of what `observe` returned."""
    if isinstance(samples, ndarray):
        return (samples,)
    as_sample(samples[0], "what observe returns")
    return tuple(_padded(parts) for parts in zip(*map(_parts, samples), strict=True))


def _padded(parts: Sequence[ndarray]) -> ndarray:
    """One kind of value from each sample, as rows that NaN makes equally long."""
    values = np.concatenate(parts)
    if not np.isfinite(values).all():
        raise InputError("what observe returns holds NaN or infinity")
    lengths = np.array([len(part) for part in parts])
    rows = np.full((len(parts), lengths.max(), *values.shape[1:]), np.nan)
    rows[np.arange(lengths.max()) < lengths[:, None]] = values
    return rows


def refuse_without_maximum(sample: Sample, family: str, parameters: int) -> None:
    """Stop where the likelihood rises without end, whatever the family."""
    no_maximum = f"{sample.argument} has no {family} maximum of the likelihood"
    if sample.size in (sample.right.size, sample.left.size):
        raise InputError(f"{no_maximum}: every value is censored, and on the same side")
    lows, highs = sample.bounds()
    if parameters < 2 or lows.max() > highs.min():
        return
    if not sample.is_censored:
        cause = "all values are equal"
    elif sample.only_right_censored:
        cause = "the only failure value is the largest value"
    else:
        cause = f"every value could be {highs.min():g}"
    raise InputError(f"{no_maximum}: {cause}, so the fit improves without end as the spread shrinks")
