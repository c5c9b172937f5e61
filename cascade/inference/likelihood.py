"""The likelihood of a right-censored sample, for many parameter values at once."""

from typing import Any

import numpy as np
from numpy import ndarray
from scipy import stats

from cascade.errors import InputError
from cascade.inference.families import FAMILIES

MOST_VALUES = 2_500_000


def split_sample(sample: Any, argument: str) -> tuple[ndarray, ndarray]:
    """The observed values, and those known only to be exceeded."""
    censored = np.empty(0)
    if isinstance(sample, stats.CensoredData):  # SciPy gives no public view of the values
        if sample._left.size or sample._interval.size:
            raise InputError(f"{argument}: only right-censored values can be fitted")
        sample, censored = sample._uncensored, sample._right
    if np.ma.is_masked(sample):
        raise InputError(f"{argument} has masked values: remove them first")
    try:
        observed = np.asarray(sample, dtype=float)
    except (TypeError, ValueError):
        raise TypeError(f"{argument} must be an array of numbers or a scipy.stats.CensoredData") from None
    if observed.ndim != 1 or not 0 < observed.size + censored.size <= MOST_VALUES:
        raise InputError(
            f"{argument} must be a flat sample of 1 to {MOST_VALUES:,} values, not of shape {observed.shape}"
        )
    if not (np.isfinite(observed).all() and np.isfinite(censored).all()):
        raise InputError(f"{argument} holds NaN or infinity")
    return observed, censored


class Likelihood:
    """A function of points (..., size): how far the centre is from the sample's in spreads, and the log spread."""

    def __init__(self, sample: Any, family: str, argument: str) -> None:
        if not isinstance(family, str) or family not in FAMILIES:
            raise InputError(f"the family of {argument} must be one of {', '.join(FAMILIES)}, not {family!r}")
        self.name, self.family, self.argument = family, FAMILIES[family], argument
        observed, censored = split_sample(sample, argument)
        self.observed_count, self.count = observed.size, observed.size + censored.size
        self.is_censored = censored.size > 0
        self._refuse_impossible(observed, censored)
        if self.family.positive:
            censored = censored[censored > 0]  # "more than 0" says nothing
        self.constant = 0.0
        if self.family.size == 1:
            power, every = self.family.power or 1, np.concatenate([observed, censored])
            self.origin = (
                np.log(every.max()) + np.log(((every / every.max()) ** power).sum() / observed.size) / power
            )
            self.start = np.zeros(1)
        else:
            if self.family.positive:
                observed, censored = np.log(observed), np.log(censored)
                self.constant = -observed.sum()
            self.origin = observed.mean()
            observed, censored = observed - self.origin, censored - self.origin
            distances = np.abs(np.concatenate([observed, censored[censored > 0]]))
            # Wide enough that no value lies so far out that its likelihood underflows.
            self.start = np.array([0.0, np.log(max(distances.mean() * 1.25, distances.max() / 6))])
        self.parts = [np.unique(values, return_counts=True) for values in (observed, censored)]

    def _refuse_impossible(self, observed: ndarray, censored: ndarray) -> None:
        no_maximum = f"{self.argument} has no {self.name} maximum of the likelihood"
        if not observed.size:
            raise InputError(f"{no_maximum}: every value is censored")
        least = min(observed.min(), censored.min(initial=np.inf))
        zero_allowed = self.name in ("exponential", "lindley") and observed.max() > 0
        if self.family.positive and (least < 0 or (observed.min() == 0 and not zero_allowed)):
            raise InputError(f"{self.argument} holds {least:g}, and the {self.name} law takes only positive values")
        if self.family.size == 2 and observed.min() >= max(observed.max(), censored.max(initial=-np.inf)):
            cause = "the only failure value is the largest value" if censored.size else "all values are equal"
            raise InputError(f"{no_maximum}: {cause}, so the fit improves without end as the spread shrinks")

    def coordinates(self, points: ndarray) -> tuple[ndarray, ndarray]:
        """The family's centre and log spread."""
        log_spread = points[..., 1] if self.family.size == 2 else np.zeros(points.shape[:-1])
        return self.origin + points[..., 0] * np.exp(log_spread), log_spread

    def __call__(self, points: ndarray, most_terms: int = MOST_VALUES) -> ndarray:
        """The log-likelihood, less `constant`. Past `most_terms`, neighbouring values are merged."""
        total = np.zeros(len(points))
        for curve, (values, counts) in zip(
            (self.family.log_density, self.family.log_survival), self.parts, strict=True
        ):
            if values.size > most_terms:
                starts = np.linspace(0, values.size, most_terms, endpoint=False).astype(int)
                merged = np.add.reduceat(counts, starts)
                values, counts = np.add.reduceat(values * counts, starts) / merged, merged
            step = max(1, 2**18 // len(points))
            for start in range(0, values.size, step):
                block = values[start : start + step]
                if self.family.size == 1:
                    terms = curve(block, self.origin + points)
                else:
                    terms = curve(block - points[:, :1] * np.exp(points[:, 1:]), points[:, 1:])
                total += terms @ counts[start : start + step]
        return np.where(np.isfinite(total), total, -np.inf)
