"""The methods of fitting, each as a function to maximise, for many uncensored samples at once."""

from collections.abc import Callable, Sequence

import numpy as np
from numpy import ndarray

from cascade_engine.errors import InputError
from cascade_engine.fitting.coordinates import Coordinates
from cascade_engine.fitting.likelihood import JointLikelihood
from cascade_engine.fitting.newton import Objective, is_at_edge, maximize, simplex

# From sorted samples (row, 1, value) and points (row, trial, size): a sum over each sample, (row, trial).
Criterion = Callable[[Coordinates, ndarray, ndarray], ndarray]

MOST_MOMENTS = 4
_STEPS = np.linspace(-5.5, 5.5, 221)  # of the trapezoid rule behind a law's moments


def _likelihood(law: Coordinates, x: ndarray, points: ndarray) -> ndarray:
    return law.log_density(x, points).sum(axis=-1)


def _squares(law: Coordinates, x: ndarray, points: ndarray) -> tuple[ndarray, ndarray]:
    """How far F(x) lies from its mean at each rank, squared; and that mean."""
    means = np.arange(1, x.shape[-1] + 1) / (x.shape[-1] + 1)
    return (np.exp(law.log_cumulative(x, points)) - means) ** 2, means


def _least_squares(law: Coordinates, x: ndarray, points: ndarray) -> ndarray:
    return -_squares(law, x, points)[0].sum(axis=-1)


def _weighted_least_squares(law: Coordinates, x: ndarray, points: ndarray) -> ndarray:
    squares, means = _squares(law, x, points)
    return -(squares / (means * (1 - means))).sum(axis=-1)


def _spacings(law: Coordinates, x: ndarray, points: ndarray) -> ndarray:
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
    opened = (
        (np.log(inside - low) if starts else 0) - (np.log(high - inside) if ends else 0) if starts or ends else x
    )
    lower, middle, upper = np.quantile(opened, [0.1, 0.5, 0.9], axis=-1, keepdims=True)
    width = np.where(upper > lower, upper - lower, 1.0) / 2
    t, weights = middle + width * np.sinh(_STEPS), width * np.cosh(_STEPS) * (_STEPS[1] - _STEPS[0])
    if starts and ends:
        return low + (high - low) / (1 + np.exp(-t)), weights * (high - low) / (2 + 2 * np.cosh(t))
    if starts or ends:
        distance = np.exp(t if starts else -t)
        return low + distance if starts else high - distance, weights * distance
    return t, weights


def _moments(law: Coordinates, x: ndarray, points: ndarray) -> ndarray:
    """Zero where as many moments match as there are parameters. A moment that is infinite matches nothing."""
    nodes, weights = _nodes(law, x, points)
    mean, spread = x.mean(axis=-1, keepdims=True), x.std(axis=-1, keepdims=True)
    spread = np.where(spread > 0, spread, np.abs(mean))
    terms = np.nan_to_num(weights * np.exp(law.log_density(nodes, points)), posinf=0.0)
    # Floating point cannot get near a pole at the upper end, and what it misses lies there.
    at_end = np.abs(nodes - nodes[..., -1:]) < 1e-9 * np.abs(nodes[..., -1:])
    terms[..., -2] += np.where((terms * at_end).sum(axis=-1) > 1e-7, 1 - terms.sum(axis=-1), 0)
    sound, total = np.abs(terms.sum(axis=-1) - 1) < 1e-6, np.zeros(points.shape[:-1])
    for order in range(1, points.shape[-1] + 1):
        terms = np.where(terms == 0, 0.0, terms * (nodes - mean) / spread)
        total += (terms.sum(axis=-1) - (((x - mean) / spread) ** order).mean(axis=-1)) ** 2
    sound &= np.abs(terms[..., [0, -1]]).max(axis=-1) < 1e-9
    return np.where(sound, -total * x.shape[-1], -np.inf)


METHODS: dict[str, Criterion] = {
    "mle": _likelihood,
    "moments": _moments,
    "least_squares": _least_squares,
    "weighted_least_squares": _weighted_least_squares,
    "spacings": _spacings,
}


def check_method(method: str, model: JointLikelihood) -> None:
    if not isinstance(method, str) or method not in METHODS:
        raise InputError(f"the method must be one of {', '.join(METHODS)}, not {method!r:.60}")
    if method != "mle" and any(side.sample.is_censored for side in model.sides):
        raise InputError(f"censored values can be fitted only by mle, not by {method}")
    if method == "moments" and (model.common or model.size > MOST_MOMENTS):
        raise InputError(f"moments can fit at most {MOST_MOMENTS} parameters, and no common ones")


def _objective(model: JointLikelihood, samples: Sequence[ndarray], method: str) -> Objective:
    ordered = [np.sort(each, axis=1)[:, None] for each in samples]
    sides = list(zip(model.sides, model.places, ordered, strict=True))
    count = sum(each.shape[-1] for each in ordered)

    def objective(points: ndarray, rows: ndarray) -> ndarray:
        total = np.sum([METHODS[method](side.coordinates, x[rows], points[..., own]) for side, own, x in sides], 0)
        return np.where(np.isfinite(total), total / count, -np.inf)

    return objective


@np.errstate(all="ignore")
def fit_rows(model: JointLikelihood, samples: Sequence[ndarray], method: str, starts: ndarray) -> ndarray:
    """Fit the model's families to each row of `samples`, an array a side. A point is NaN where the fit failed."""
    starts = np.broadcast_to(starts, (len(samples[0]), model.size))
    maxima = maximize(_objective(model, samples, method), starts, model.units)
    found = maxima.is_peak & (maxima.values > -1e-12) if method == "moments" else maxima.is_peak
    return np.where(found[:, None], maxima.points, np.nan)


def fit_at_edge(model: JointLikelihood, method: str, start: ndarray) -> ndarray | None:
    """The estimate for the model's own samples, if it lies where the range of a parameter ends."""
    objective = _objective(model, [side.sample.exact[None] for side in model.sides], method)

    def criterion(points: ndarray) -> ndarray:
        return objective(points[None], np.zeros(1, int))[0] * model.count

    point, value = simplex(criterion, start, model.units)
    return point if np.isfinite(value) and is_at_edge(criterion, point, value, model.units) else None
