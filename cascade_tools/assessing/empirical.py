"""The distribution that a sample shows with no law assumed, whatever its censoring."""

from typing import NamedTuple

import numpy as np
from numpy import ndarray


class EmpiricalCdf(NamedTuple):
    """The share of the sample below each value. At a measured value, that is half way up its step.

    A share is `firm` at a measured value, or at the end of a range that no other range spans.
    """

    values: ndarray
    shares: ndarray
    firm: ndarray


def empirical_cdf(lower: ndarray, upper: ndarray) -> EmpiricalCdf:
    """Turnbull's estimate for values known to lie in (lower, upper]. It is Kaplan and Meier's where theirs exists."""
    ends = np.unique(upper)
    exact = lower == upper
    past = np.searchsorted(ends, upper, side="right")
    first = np.where(exact, past - 1, np.searchsorted(ends, lower, side="right"))
    masses = np.full(ends.size, 1 / ends.size)
    for _ in range(500):
        # Each value shares its weight among the ends that it allows, in proportion to their masses.
        below = np.concatenate([[0], np.cumsum(masses)])
        weights = 1 / (below[past] - below[first]) / lower.size
        changes = np.bincount(first, weights, ends.size + 1) - np.bincount(past, weights, ends.size + 1)
        masses = masses * np.cumsum(changes)[:-1]
        if np.abs(np.cumsum(masses) - below[1:]).max() < 1e-6:
            break
    measured = np.isin(ends, upper[exact])
    shares = np.cumsum(masses) - measured * masses / 2
    inside = np.isfinite(ends) & (measured | (np.minimum(shares, 1 - shares) > 0.1 / lower.size))
    limited = np.isfinite(upper)
    spanning = np.cumsum(
        np.bincount(first[limited], None, ends.size) - np.bincount(past[limited] - 1, None, ends.size)
    )
    firm = measured | (np.isin(ends, upper[np.isfinite(lower)]) & (spanning == 0))
    return EmpiricalCdf(ends[inside], shares[inside], firm[inside])
