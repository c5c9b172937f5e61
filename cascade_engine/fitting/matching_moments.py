"""The method of moments: how far a law's mean, variance, skewness and kurtosis are from a sample's."""

import numpy as np
from numpy import ndarray

from cascade_engine import scipy_internals
from cascade_engine.fitting.coordinates import Coordinates

STEPS = np.linspace(-5.5, 5.5, 221)  # of the trapezoid rule behind a law's moments
NEGLIGIBLE = 1e-9  # a relative distance from an end, or an outermost term of a moment
POLE = 1e-7  # more probability than this at the upper end shows a pole there
MOST_MISSED = 1e-6  # of the total probability, by the nodes
MOST_MISSED_AT_CORNER = 1e-2


def moment_criterion(law: Coordinates, points: ndarray, x: ndarray) -> ndarray:
    """Zero where as many moments match as there are parameters. A moment that is infinite matches nothing."""
    of_sample = _weighted_moments(x, np.ones(x.shape[-1]))
    spread = np.where(np.ptp(x, axis=-1) > 0, np.sqrt(of_sample[1]), np.abs(of_sample[0]))
    family = law.distribution
    has_formulas = type(family).__module__.startswith("scipy.") and scipy_internals.overrides(
        family, "_stats", "_munp"
    )
    of_law = _family_moments(law, points) if has_formulas else _integrated_moments(law, points, x, spread)
    # The mean's miss is in spreads, and the variance's is a log ratio, so that neither has units.
    misses = of_law - of_sample[: len(of_law)]
    misses[0] /= spread
    misses[1:2] = np.log(of_law[1:2] / of_sample[1]) / 2
    return -(misses**2).sum(axis=0) * x.shape[-1]


def _weighted_moments(x: ndarray, weights: ndarray) -> ndarray:
    """The mean, the variance, the skewness and the excess kurtosis."""
    weights = weights / weights.sum(axis=-1, keepdims=True)
    mean = np.sum(weights * x, axis=-1)
    gaps = x - mean[..., None]
    second, third, fourth = (np.sum(weights * gaps**2 * each, axis=-1) for each in (1, gaps, gaps**2))
    return np.array([mean, second, third / second**1.5, fourth / second**2 - 3])


def _family_moments(law: Coordinates, points: ndarray) -> ndarray:
    moments = law.distribution.stats(**law.arguments(points), **law.fixed, moments="mvsk"[: points.shape[-1]])
    return np.reshape(moments, (-1, *points.shape[:-1]))


def _integrated_moments(law: Coordinates, points: ndarray, x: ndarray, spread: ndarray) -> ndarray:
    """As `stats` gives them, but for all points at once. They are NaN where the nodes may have missed a part."""
    count = points.shape[-1]
    nodes, weights = _nodes(law, x, points)
    masses = np.nan_to_num(weights * np.exp(law.log_density(nodes, points)), posinf=0.0)

    # Floating point cannot get near a pole at the upper end, and what it misses lies there.
    at_end = np.abs(nodes - nodes[..., -1:]) < NEGLIGIBLE * np.abs(nodes[..., -1:])
    has_pole = (masses * at_end).sum(axis=-1) > POLE
    masses[..., -2] += np.where(has_pole, 1 - masses.sum(axis=-1), 0)
    missed = np.abs(masses.sum(axis=-1) - 1)

    nodes = np.where(masses == 0, 0.0, nodes)  # such a node may be infinite
    outermost = (nodes[..., [0, -1]] - x.mean(axis=-1, keepdims=True)) / spread[..., None]
    finite = np.abs(masses[..., [0, -1]] * outermost**count).max(axis=-1) < NEGLIGIBLE
    has_corner = MOST_MISSED <= missed.max() < MOST_MISSED_AT_CORNER
    if len(points) == 1 and finite.all() and has_corner:  # SciPy's way is too slow for many samples
        return _family_moments(law, points)
    return np.where(finite & (missed < MOST_MISSED), _weighted_moments(nodes, masses)[:count], np.nan)


def _nodes(law: Coordinates, x: ndarray, points: ndarray) -> tuple[ndarray, ndarray]:
    """Nodes and weights that span each law's support, densest around the sample."""
    low, high = np.broadcast_arrays(*law.distribution.support(**law.arguments(points[..., None, :]), **law.fixed))
    has_low = np.isfinite(low).any()
    has_high = np.isfinite(high).any()

    # The variable t runs over the whole line. It is x itself, or the log of the distance from each finite end.
    t_of_sample = x
    if has_low or has_high:
        inside = x.clip(np.nextafter(low, high), np.nextafter(high, low))
        t_of_sample = np.log(np.where(has_low, inside - low, 1)) - np.log(np.where(has_high, high - inside, 1))
    lower, middle, upper = np.quantile(t_of_sample, [0.1, 0.5, 0.9], axis=-1, keepdims=True)
    width = np.where(upper > lower, upper - lower, 1.0) / 2
    t = middle + width * np.sinh(STEPS)
    weights = width * np.cosh(STEPS) * (STEPS[1] - STEPS[0])

    if has_low and has_high:
        return low + (high - low) / (1 + np.exp(-t)), weights * (high - low) / (2 + 2 * np.cosh(t))
    if has_low:
        return low + np.exp(t), weights * np.exp(t)
    if has_high:
        return high - np.exp(-t), weights * np.exp(-t)
    return t, weights
