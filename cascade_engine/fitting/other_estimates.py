"""The estimate by a method other than maximum likelihood, which may lie on a bound of the parameters."""

from collections.abc import Callable

import numpy as np
from numpy import ndarray

from cascade_engine.errors import InputError
from cascade_engine.fitting.likelihood import JointLikelihood
from cascade_engine.fitting.maximum_likelihood import NEARLY_ZERO, Maximum
from cascade_engine.fitting.methods import fit_rows, objective_of
from cascade_engine.fitting.newton import maximize
from cascade_engine.fitting.simplex_search import simplex

Function = Callable[[ndarray], ndarray]  # from points (trial, size) to values, -inf where there is no law

LOG_ZERO = np.log(NEARLY_ZERO)
LOG_SIZES = np.arange(LOG_ZERO, -LOG_ZERO, 1.0)  # that a parameter at 0 is tried at, since its units are not known
TIE = 1e-11  # criteria that differ by less, for each value, are equal
MOST_ROUNDS = 4
SMALL_SAMPLE = 50  # its sum of squares can have several minima, each through a cluster of the values


def point_by(method: str, found: Maximum) -> tuple[ndarray, bool]:
    """The estimate, sought from around the greatest likelihood; and whether it is at an edge."""
    model = found.likelihood
    objective, count = objective_of(model, [(side.sample.exact[None],) for side in model.sides], method)

    def criterion(points: ndarray) -> ndarray:
        return objective(points[None], np.zeros(1, int))[0]

    for starts in _rings_of_starts(method, found):
        samples = [(np.tile(side.sample.exact, (len(starts), 1)),) for side in model.sides]
        points, _ = fit_rows(model, samples, method, starts)
        peaks = points[np.isfinite(points).all(axis=1)]
        if len(peaks):
            return peaks[criterion(peaks).argmax() if len(peaks) > 1 else 0], False
    if method != "moments" and (estimate := _search_the_bounds(criterion, count, model, found.point)):
        return estimate
    side = model.sides[0]
    raise InputError(f"{method} finds no {side.coordinates.name} law for {side.sample.argument}: try mle")


def _rings_of_starts(method: str, found: Maximum) -> list[ndarray]:
    """The starts to try together, and then those to try if they all fail."""
    centre = found.point[None]
    units = found.likelihood.units
    near, middle, far = (
        found.point + np.vstack([np.diag(steps), -np.diag(steps)]) for steps in (found.units / 10, units, 3 * units)
    )
    if method.endswith("least_squares") and found.likelihood.count <= SMALL_SAMPLE:
        return [np.vstack([centre, middle]), near, far]
    return [centre, near, middle, far]


def _search_the_bounds(
    criterion: Function, count: int, model: JointLikelihood, point: ndarray
) -> tuple[ndarray, bool] | None:
    """A positive parameter's coordinate is its logarithm, so no search can reach its bound of 0.

    We put it there if that is no worse, and fit the others. The result stands unless some other size is then better.
    """
    at_zero = np.zeros(model.size, bool)
    for _ in range(MOST_ROUNDS):
        point, is_settled, at_edge = _best_of_the_rest(criterion, count, point, ~at_zero, model.units)
        moved = point
        for index in np.flatnonzero(model.logged).tolist():
            moved = _at_best_size(criterion, moved, index)
        if np.array_equal(moved, point):
            return (point, at_edge or bool(at_zero.any())) if is_settled else None
        point = moved
        at_zero = model.logged & (point == LOG_ZERO)
    return None


def _best_of_the_rest(
    criterion: Function, count: int, point: ndarray, free: ndarray, units: ndarray
) -> tuple[ndarray, bool, bool]:
    """The best point when only the `free` coordinates move; whether it is a peak or at an edge; and whether the latter."""
    if not free.any():
        return point, False, False

    def whole(parts: ndarray) -> ndarray:
        points = np.tile(point, (len(parts), 1))
        points[:, free] = parts
        return points

    def mean(trials: ndarray, _: ndarray) -> ndarray:
        return criterion(whole(trials[0]))[None]

    maxima = maximize(mean, point[None, free], units[free])
    if maxima.is_peak[0]:
        return whole(maxima.points)[0], True, False
    ends, _, (at_edge,) = simplex(lambda *trials: count * mean(*trials), maxima.points, units[free])
    return whole(ends)[0], bool(at_edge), bool(at_edge)


def _at_best_size(criterion: Function, point: ndarray, index: int) -> ndarray:
    """If one positive parameter could as well be 0: the point with it at 0, or at any size that is better."""
    trials = np.tile(point, (LOG_SIZES.size, 1))
    trials[:, index] = LOG_SIZES
    here, at_zero = criterion(np.array([point, trials[0]]))
    if not at_zero >= here - TIE:
        return point
    values = criterion(trials)
    return trials[values.argmax() if values.max() > at_zero + TIE else 0]
