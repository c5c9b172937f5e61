"""Newton's method on many functions at once, with slopes by differences; and a slower search for where it stops.

SciPy's general `fit` is a simplex search that takes one sample at a time, depends on the units and stops
near four digits.
"""

import itertools
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy import ndarray
from scipy import optimize

# From points (row, trial, size) and which function each row is: values (row, trial), -inf where there is no law.
Objective = Callable[[ndarray, ndarray], ndarray]
Function = Callable[[ndarray], ndarray]  # one such function, from points (trial, size)

STEP = 1e-3
FLAT = 2e-8  # a curvature below this cannot be told from rounding
RIDGE = 1e-4  # a peak is a ridge if its least curvature is under this share of its greatest
MOST_STEPS = 200
MOST_RESTARTS = 5


@dataclass(frozen=True)
class Maxima:
    """Where each search ended. `is_peak` says whether that is a peak, with the function falling on all sides."""

    points: ndarray
    values: ndarray
    hessians: ndarray
    units: ndarray  # along each coordinate, a step that changes the function by about 1 at most
    is_peak: ndarray


def _stencil(size: int) -> ndarray:
    axes = np.eye(size)
    pairs = np.reshape([a + b for a, b in itertools.combinations(axes, 2)], (-1, size))
    return np.vstack([np.zeros(size), axes, -axes, 2 * axes, -2 * axes, pairs, -pairs])


def _slopes(values: ndarray, size: int) -> tuple[ndarray, ndarray]:
    """From values on the stencil: the gradient to fourth order, and the Hessian."""
    rises = values[:, 1:] - values[:, :1]
    up, down, far_up, far_down = np.split(rises[:, : 4 * size], 4, axis=1)
    bends, across = up + down, np.add(*np.split(rises[:, 4 * size :], 2, axis=1))
    hessians = bends[:, :, None] * np.eye(size)
    for index, (i, j) in enumerate(itertools.combinations(range(size), 2)):
        hessians[:, i, j] = hessians[:, j, i] = (across[:, index] - bends[:, i] - bends[:, j]) / 2
    return (8 * (up - down) - (far_up - far_down)) / (12 * STEP), hessians / STEP**2


def _newton_steps(gradients: ndarray, hessians: ndarray) -> tuple[ndarray, ndarray]:
    """Steps that lead uphill whatever the curvature, and whether it is that of a peak."""
    curvatures, directions = np.linalg.eigh(hessians)
    along = np.einsum("rij,ri->rj", directions, gradients) / np.maximum(np.abs(curvatures), FLAT)
    return np.einsum("rij,rj->ri", directions, along), curvatures[:, -1] < -FLAT


def _shares_uphill(
    objective: Objective, rows: ndarray, points: ndarray, steps: ndarray, values: ndarray
) -> ndarray:
    """The share of each step, halved until it no longer leads down; 0 if it always does."""
    shares, trying = np.ones(len(rows)), np.arange(len(rows))
    for _ in range(30):
        if not trying.size:
            break
        reached = objective((points + shares[:, None] * steps)[trying, None], rows[trying])[:, 0]
        trying = trying[~(reached >= values[trying] - 1e-13 * (1 + np.abs(values[trying])))]
        shares[trying] /= 2
    shares[trying] = 0
    return shares


def _remeasure_ridges(objective: Objective, maxima: Maxima) -> None:
    """Steps across a narrow ridge swamp its slight curvature. So take its Hessian again, with longer steps along it."""
    rows, size = np.flatnonzero(maxima.is_peak), maxima.points.shape[1]
    units = maxima.units[rows, None]
    curvatures, directions = np.linalg.eigh(-maxima.hessians[rows] * units * units.swapaxes(1, 2))
    ridge = curvatures[:, 0] < RIDGE * curvatures[:, -1]
    if not ridge.any():
        return
    rows, axes = rows[ridge], (directions.swapaxes(1, 2) * units / curvatures[..., None] ** 0.25)[ridge]
    points, moves, back = maxima.points[rows, None], STEP * _stencil(size) @ axes, np.linalg.inv(axes)
    near, far = (_slopes(objective(points + each * moves, rows), size)[1] / each**2 for each in (1, 2))
    along = (4 * near - far) / 3  # Richardson's extrapolation, since the ridge may bend
    is_peak = np.linalg.eigvalsh(np.where(np.isfinite(along), along, 0.0))[:, -1] < 0
    maxima.hessians[rows[is_peak]] = (back @ along @ back.swapaxes(1, 2))[is_peak]


def maximize(objective: Objective, starts: ndarray, largest_units: ndarray) -> Maxima:
    """Maximise functions of order 1, such as mean log-likelihoods, each from its row of `starts`."""
    count, size = starts.shape
    points, units = starts.astype(float), np.tile(largest_units, (count, 1))
    hessians, found, reach = np.full((count, size, size), np.nan), np.zeros(count, bool), np.ones(count)
    rows, stencil = np.arange(count), STEP * _stencil(size)
    for _ in range(MOST_STEPS):
        if not rows.size:
            break
        unit = units[rows]
        values = objective(points[rows, None] + stencil * unit[:, None], rows)
        smooth = np.isfinite(values.sum(axis=1))
        gradient, hessian = _slopes(np.where(smooth[:, None], values, 0.0), size)
        hessians[rows] = hessian / (unit[:, :, None] * unit[:, None, :])
        step, is_peak = _newton_steps(gradient, hessian)
        bends = np.abs(np.diagonal(hessian, axis1=1, axis2=2))
        level = smooth & (np.sum(gradient * step, axis=1) < 1e-14) & (bends < 1e3).all(axis=1)
        found[rows] = level & is_peak
        points[rows[level & is_peak]] += (step * unit)[level & is_peak]
        # Beside an edge of the support the differences need finer steps.
        finer = np.where(smooth[:, None], np.sqrt(bends).clip(0.1, 1e3), 10.0)
        units[rows] = np.minimum(unit / finer, largest_units)
        step *= unit / np.maximum(1, np.abs(step).max(axis=1) / reach[rows])[:, None]
        going = smooth & ~level
        moving = rows[going]
        shares = _shares_uphill(objective, moving, points[moving], step[going], values[going, 0])
        points[moving] += shares[:, None] * step[going]
        reach[moving] = (2 * shares * reach[moving]).clip(1, 100)
        stuck = np.isneginf(values[:, 0]) | (units[rows] < 1e-9 * largest_units).any(axis=1)
        stuck[going] |= shares == 0
        rows = rows[~(level | stuck)]
    maxima = Maxima(points, objective(points[:, None], np.arange(count))[:, 0], hessians, units, found)
    _remeasure_ridges(objective, maxima)
    return maxima


def simplex(function: Function, point: ndarray, units: ndarray) -> tuple[ndarray, float, bool]:
    """A search that can follow an edge: where it ends, the value there, and whether that is at an edge."""
    value, corners = -np.inf, np.vstack([0 * point, np.diag(units) / 20])
    for _ in range(MOST_RESTARTS):  # a simplex collapses at an edge
        options = {"initial_simplex": point + corners, "xatol": 1e-10, "fatol": 1e-10}
        end = optimize.minimize(lambda p: -function(p[None])[0], point, method="Nelder-Mead", options=options)
        gain, point, value = -end.fun - value, end.x, -end.fun
        if not gain > 1e-4:
            break
    # Around a smooth point the fall grows as the square of the step. At an edge, a corner or a short level it does not.
    axes = np.diag(units)
    near, further, far = (
        2 * value - function(point + step * axes) - function(point - step * axes) for step in (1e-6, 1e-5, 0.5)
    )
    corner, level = (near > further / 30) & (near > 1e-8), (np.abs(further) < 1e-11) & (far > 1)
    return point, float(value), bool(np.isfinite(value) and (np.isinf(near) | corner | level).any())
