"""The methods of fitting, each as a function to maximise, for many samples at once."""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np
from numpy import ndarray

from cascade_engine.errors import InputError
from cascade_engine.fitting.coordinates import Coordinates
from cascade_engine.fitting.likelihood import JointLikelihood
from cascade_engine.fitting.newton import maximize
from cascade_engine.fitting.newton_steps import Objective
from cascade_engine.fitting.samples import SampleRows

# From coordinates, points (row, trial, size) and sorted samples (row, 1, value): a sum over each, (row, trial).
Criterion = Callable[..., ndarray]

MOST_MOMENTS = 4
_STEPS = np.linspace(-5.5, 5.5, 221)  # of the trapezoid rule behind a law's moments


def _likelihood(law: Coordinates, points: ndarray, *parts: ndarray) -> ndarray:
    total = np.zeros(points.shape[:-1])
    for term, x in zip(law.log_terms, parts, strict=False):
        if x.size:
            absent = np.isnan(x if x.ndim == 3 else x[..., 0])
            total += (np.where(absent, 0, term(x, points)) if absent.any() else term(x, points)).sum(axis=-1)
    return total


def _least_squares(law: Coordinates, points: ndarray, x: ndarray, weighted: bool = False) -> ndarray:
    means = np.arange(1, x.shape[-1] + 1) / (x.shape[-1] + 1)  # of F(x) at each rank
    squares = (np.exp(law.log_cumulative(x, points)) - means) ** 2
    return -(squares / (means * (1 - means)) if weighted else squares).sum(axis=-1)


def _spacings(law: Coordinates, points: ndarray, x: ndarray) -> ndarray:
    below, above = law.log_cumulative(x, points), law.log_survival(x, points)
    gaps = np.log(np.where(below[..., 1:] < above[..., 1:], np.diff(np.exp(below)), -np.diff(np.exp(above))))
    # Between tied values the density stands for the spacing (Cheng and Amin); so too where rounding would swamp it.
    close = np.diff(x) <= 1e-5 * np.ptp(x, axis=-1, keepdims=True)
    if close.any():
        gaps = np.where(close, law.log_density((x[..., 1:] + x[..., :-1]) / 2, points), gaps)
    return below[..., 0] + gaps.sum(axis=-1) + above[..., -1]


def _nodes(law: Coordinates, x: ndarray, points: ndarray) -> tuple[ndarray, ndarray]:
    """Nodes and weights that span each law's support, densest around the sample."""
    low, high = np.broadcast_arrays(*law.distribution.support(**law.arguments(points[..., None, :]), **law.fixed))
    starts, ends = np.isfinite(low).any(), np.isfinite(high).any()
    inside = x.clip(np.nextafter(low, high), np.nextafter(high, low))
    logs = (np.log(inside - low) if starts else 0) - (np.log(high - inside) if ends else 0)
    lower, middle, upper = np.quantile(logs if starts or ends else x, [0.1, 0.5, 0.9], axis=-1, keepdims=True)
    width = np.where(upper > lower, upper - lower, 1.0) / 2
    t, weights = middle + width * np.sinh(_STEPS), width * np.cosh(_STEPS) * (_STEPS[1] - _STEPS[0])
    if starts and ends:
        return low + (high - low) / (1 + np.exp(-t)), weights * (high - low) / (2 + 2 * np.cosh(t))
    if starts or ends:
        distance = np.exp(t if starts else -t)
        return low + distance if starts else high - distance, weights * distance
    return t, weights


def _family_moments(law: Coordinates, points: ndarray) -> ndarray:
    moments = law.distribution.stats(**law.arguments(points), **law.fixed, moments="mvsk"[: points.shape[-1]])
    return np.reshape(moments, (-1, *points.shape[:-1]))


def _weighted_moments(x: ndarray, weights: ndarray) -> ndarray:
    """The mean, the variance, the skewness and the excess kurtosis."""
    weights = weights / weights.sum(axis=-1, keepdims=True)
    mean = np.sum(weights * x, axis=-1)
    gaps = x - mean[..., None]
    second, third, fourth = (np.sum(weights * gaps**2 * each, axis=-1) for each in (1, gaps, gaps**2))
    return np.array([mean, second, third / second**1.5, fourth / second**2 - 3])


def _integrated_moments(law: Coordinates, points: ndarray, x: ndarray, spread: ndarray) -> ndarray:
    """As `stats` gives them, but for all points at once. They are NaN where the nodes may have missed a part."""
    nodes, weights = _nodes(law, x, points)
    terms, count = np.nan_to_num(weights * np.exp(law.log_density(nodes, points)), posinf=0.0), points.shape[-1]
    # Floating point cannot get near a pole at the upper end, and what it misses lies there.
    at_end = np.abs(nodes - nodes[..., -1:]) < 1e-9 * np.abs(nodes[..., -1:])
    terms[..., -2] += np.where((terms * at_end).sum(axis=-1) > 1e-7, 1 - terms.sum(axis=-1), 0)
    missed, nodes = np.abs(terms.sum(axis=-1) - 1), np.where(terms == 0, 0.0, nodes)
    outermost = (nodes[..., [0, -1]] - x.mean(axis=-1, keepdims=True)) / spread[..., None]
    finite = np.abs(terms[..., [0, -1]] * outermost**count).max(axis=-1) < 1e-9
    if len(points) == 1 and finite.all() and 1e-6 <= missed.max() < 1e-2:  # the density has a corner
        return _family_moments(law, points)
    return np.where(finite & (missed < 1e-6), _weighted_moments(nodes, terms)[:count], np.nan)


def _moments(law: Coordinates, points: ndarray, x: ndarray) -> ndarray:
    """Zero where as many moments match as there are parameters. A moment that is infinite matches nothing."""
    family, ours = type(law.distribution), _weighted_moments(x, np.ones(x.shape[-1]))
    spread = np.where(np.ptp(x, axis=-1) > 0, np.sqrt(ours[1]), np.abs(ours[0]))
    has_formulas = family.__module__.startswith("scipy.") and {"_stats", "_munp"} & vars(family).keys()
    theirs = _family_moments(law, points) if has_formulas else _integrated_moments(law, points, x, spread)
    misses = theirs - ours[: len(theirs)]
    misses[0] /= spread
    misses[1:2] = np.log(theirs[1:2] / ours[1]) / 2
    return -(misses**2).sum(axis=0) * x.shape[-1]


METHODS: dict[str, Criterion] = {
    "mle": _likelihood,
    "moments": _moments,
    "least_squares": _least_squares,
    "weighted_least_squares": partial(_least_squares, weighted=True),
    "spacings": _spacings,
}


def check_method(method: str, model: JointLikelihood, censored: bool) -> None:
    if not isinstance(method, str) or method not in METHODS:
        raise InputError(f"the method must be one of {', '.join(METHODS)}, not {method!r:.60}")
    if method != "mle" and censored:
        raise InputError(f"censored values can be fitted only by mle, not by {method}")
    if method == "moments" and (model.common or model.size > MOST_MOMENTS):
        raise InputError(f"moments can fit at most {MOST_MOMENTS} parameters, and no common ones")


def objective_of(model: JointLikelihood, samples: Sequence[SampleRows], method: str) -> tuple[Objective, int]:
    """The method's criterion divided by the number of values, and that number."""
    if method != "mle":
        samples = [(np.sort(each[0], axis=1),) for each in samples]
    sides = list(zip(model.sides, model.places, samples, strict=True))
    count = sum(part.shape[1] for parts in samples for part in parts)

    def objective(points: ndarray, rows: ndarray) -> ndarray:
        total = sum(
            METHODS[method](side.coordinates, points[..., own], *(part[rows, None] for part in parts))
            for side, own, parts in sides
        )
        return np.where(np.isfinite(total), total / count, -np.inf)

    return objective, count


@np.errstate(all="ignore")
def fit_rows(
    model: JointLikelihood, samples: Sequence[SampleRows], method: str, starts: ndarray
) -> tuple[ndarray, ndarray]:
    """Fit the model's families to each row of `samples`: the points, and for mle their covariances. NaN if it fails."""
    check_method(method, model, censored=any(part.size for parts in samples for part in parts[1:]))
    objective, count = objective_of(model, samples, method)
    maxima = maximize(objective, np.broadcast_to(starts, (len(samples[0][0]), model.size)), model.units)
    found = maxima.is_peak & (maxima.values > -1e-12) if method == "moments" else maxima.is_peak
    covariances = np.full_like(maxima.hessians, np.nan)
    covariances[found] = np.linalg.inv(-maxima.hessians[found] * count)
    return np.where(found[:, None], maxima.points, np.nan), covariances
