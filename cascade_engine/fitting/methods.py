"""The methods of fitting, each as a function to maximise, for many samples at once."""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np
from numpy import ndarray

from cascade_engine.errors import InputError
from cascade_engine.fitting.coordinates import Coordinates
from cascade_engine.fitting.likelihood import JointLikelihood
from cascade_engine.fitting.matching_moments import moment_criterion
from cascade_engine.fitting.newton import maximize
from cascade_engine.fitting.newton_steps import Objective
from cascade_engine.fitting.samples import SampleRows

# From coordinates, points (row, trial, size) and sorted samples (row, 1, value): a sum over each, (row, trial).
Criterion = Callable[..., ndarray]

FAR = 5  # in units; a search that climbs so far and finds no peak is on its way to a limit of the family
MOST_MOMENTS = 4
MATCHED = 1e-12  # the most that the squared misses of matched moments may add up to
TIED = 1e-5  # values are tied if they differ by less than this share of the sample's range


def _likelihood(law: Coordinates, points: ndarray, *parts: ndarray) -> ndarray:
    total = np.zeros(points.shape[:-1])
    for term, x in zip(law.log_terms, parts, strict=False):
        if x.size:
            absent = np.isnan(x if x.ndim == 3 else x[..., 0])
            terms = term(x, points)
            total += (np.where(absent, 0, terms) if absent.any() else terms).sum(axis=-1)
    return total


def _least_squares(law: Coordinates, points: ndarray, x: ndarray, weighted: bool = False) -> ndarray:
    means = np.arange(1, x.shape[-1] + 1) / (x.shape[-1] + 1)  # of F(x) at each rank
    squares = (np.exp(law.log_cumulative(x, points)) - means) ** 2
    return -(squares / (means * (1 - means)) if weighted else squares).sum(axis=-1)


def _spacings(law: Coordinates, points: ndarray, x: ndarray) -> ndarray:
    below, above = law.log_cumulative(x, points), law.log_survival(x, points)
    in_lower_half = below[..., 1:] < above[..., 1:]
    gaps = np.log(np.where(in_lower_half, np.diff(np.exp(below)), -np.diff(np.exp(above))))
    # Between tied values the density stands for the spacing (Cheng and Amin); so too where rounding would swamp it.
    close = np.diff(x) <= TIED * np.ptp(x, axis=-1, keepdims=True)
    if close.any():
        gaps = np.where(close, law.log_density((x[..., 1:] + x[..., :-1]) / 2, points), gaps)
    return below[..., 0] + gaps.sum(axis=-1) + above[..., -1]


METHODS: dict[str, Criterion] = {
    "mle": _likelihood,
    "moments": moment_criterion,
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
    """Fit the model's families to each row of `samples`: the points, and for mle their covariances.

    A point is infinite where the likelihood rises without end, and NaN where the search failed in another way.
    """
    check_method(method, model, censored=any(part.size for parts in samples for part in parts[1:]))
    objective, count = objective_of(model, samples, method)
    maxima = maximize(objective, np.broadcast_to(starts, (len(samples[0][0]), model.size)), model.units)
    found = maxima.is_peak & (maxima.values > -MATCHED) if method == "moments" else maxima.is_peak
    covariances = np.full_like(maxima.hessians, np.nan)
    covariances[found] = np.linalg.inv(-maxima.hessians[found] * count)
    points = np.where(found[:, None], maxima.points, np.nan)
    if method == "mle":
        points[is_far(model, maxima.points, starts) & ~found] = np.inf
    return points, covariances


def is_far(model: JointLikelihood, points: ndarray, starts: ndarray) -> ndarray:
    return (np.abs(points - starts) > FAR * model.units).any(axis=1)
