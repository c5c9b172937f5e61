"""An upper bound on the failure probability that holds whatever the laws are.

A cascade fails more often as its strength falls and as its stress rises. So the bound is the failure probability under
the worst laws that the samples allow. The notebook `nonparametric` has the proof.
"""

import numbers
from typing import Any

import numpy as np
from numpy import ndarray
from scipy import stats

from cascade.estimation import estimand
from cascade_engine.errors import InputError
from cascade_engine.fitting.samples import as_sample
from cascade_engine.integration.quadrature import SMALLEST
from cascade_engine.intervals.settings import IntervalSettings

RANKS_PER_STEP = 1000  # in a large sample, the band takes a step each time the rank grows by one part in this many


def distribution_free_bound(
    *,
    strength: Any,
    stress: Any,
    confidence: float = 0.95,
    n: int | None = None,
    k: float | None = None,
    m: float | None = None,
    stress_factors: Any = None,
    strength_factors: Any = None,
    shared_stress: bool = True,
    needed: int = 1,
    switch: float = 1.0,
    strength_correlation: float = 0.0,
    attacks: float = 1,
) -> float:
    """Bound the failure probability of a cascade from samples, with no family of laws assumed.

    The values of a sample must be independent draws from the law that is met in service.

    Args:
        strength: A sample of strengths. It may have ties, and may be a `scipy.stats.CensoredData` of any kind.
        stress: A sample of stresses, in the same way. One of the two may be a known law or a number.
        confidence: The least share of samples for which the bound is at or above the true failure probability.
        n, k, m, stress_factors, strength_factors, shared_stress, needed, switch, strength_correlation, attacks: The
            system, as for `Cascade`.

    Returns:
        float: The upper bound.

    Examples:
        >>> import cascade
        >>> bolts = range(300, 420, 4)
        >>> round(cascade.distribution_free_bound(strength=bolts, stress=250), 4)
        0.1157
        >>> round(cascade.distribution_free_bound(strength=bolts, stress=250, n=3, k=0.8), 4)
        0.0015
    """
    IntervalSettings("pivot", confidence, draws=1)  # checks the confidence as `estimate` does
    samples = sum(not _is_known(side) for side in (strength, stress))
    if not samples:
        raise InputError("neither strength nor stress is a sample: use Cascade for known laws")
    risk = (1 - float(confidence)) / samples

    if not _is_known(strength):
        lower_limits, _ = as_sample(strength, "strength").bounds()
        strength = _discrete_law(*_lowest_law(lower_limits, risk))
    if not _is_known(stress):
        _, upper_limits = as_sample(stress, "stress").bounds()
        mirrored, masses = _lowest_law(-upper_limits, risk)
        stress = _discrete_law(-mirrored, masses)

    design = estimand(
        n=n,
        k=k,
        m=m,
        stress_factors=stress_factors,
        strength_factors=strength_factors,
        shared_stress=shared_stress,
        needed=needed,
        switch=switch,
        strength_correlation=strength_correlation,
        attacks=attacks,
    )
    return max(design.one_system(strength, stress).failure_probability(), SMALLEST)


def _is_known(side: Any) -> bool:
    return isinstance(side, numbers.Real) or hasattr(side, "cdf")


def _lowest_law(sample: ndarray, risk: float) -> tuple[ndarray, ndarray]:
    """The values and masses of the lowest law that the sample allows. The true law is lower with at most that risk."""
    ranks = _ranks(sample.size)
    # The shares 1 / (i (i + 1)) add up to less than 1, so all these limits on P(X < i-th value) hold together.
    band = stats.beta.isf(risk / (ranks * (ranks + 1)), ranks, sample.size + 1 - ranks)
    # No finite number is low enough for the mass below every value: a known stress may reach lower still.
    values = np.append(-np.inf, np.sort(sample)[ranks - 1])
    return values, np.diff(band, prepend=0, append=1)


def _ranks(size: int) -> ndarray:
    """Every rank up to 2,000, and then fewer, to save time. Leaving out a rank can only raise the bound."""
    ranks = [1]
    while ranks[-1] < size:
        step = max(1, ranks[-1] // RANKS_PER_STEP)
        ranks.append(min(ranks[-1] + step, size))
    return np.array(ranks, dtype=np.int64)


def _discrete_law(values: ndarray, masses: ndarray) -> Any:
    """The law with those masses at those values. Tied values pool their masses."""
    distinct, places = np.unique(values, return_inverse=True)
    return stats.rv_discrete(values=(distinct, np.bincount(places, masses)))
