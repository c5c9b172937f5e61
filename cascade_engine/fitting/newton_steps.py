"""One step of Newton's method for many functions at once: slopes by differences, the step, and a check of it."""

import itertools
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy import ndarray

# From points (row, trial, size) and which function each row is: values (row, trial), -inf where there is no law.
Objective = Callable[[ndarray, ndarray], ndarray]

# Of a step: the whole, and then halves of it. Several are tried in one call, which costs more than its values do.
SHARES = np.split(0.5 ** np.arange(30), [1, 3, 8])
ROUNDING = 1e-13  # a step may lose this share of the value, and still count as uphill


@dataclass(frozen=True)
class Maxima:
    """Where each search ended. `is_peak` says whether that is a peak, with the function falling on all sides."""

    points: ndarray
    values: ndarray
    hessians: ndarray
    units: ndarray  # along each coordinate, a step that changes the function by about 1 at most
    is_peak: ndarray


def stencil(size: int) -> ndarray:
    """The moves at which `slopes_on_stencil` needs a function. The first is no move."""
    axes = np.eye(size)
    pairs = np.reshape([a + b for a, b in itertools.combinations(axes, 2)], (-1, size))
    return np.vstack([np.zeros(size), axes, -axes, 2 * axes, -2 * axes, pairs, -pairs])


def slopes_on_stencil(values: ndarray, size: int, step: float) -> tuple[ndarray, ndarray]:
    """From values at `step` times the stencil: the gradient to fourth order, and the Hessian to second."""
    rises = values[:, 1:] - values[:, :1]
    up, down, far_up, far_down = np.split(rises[:, : 4 * size], 4, axis=1)
    pair_up, pair_down = np.split(rises[:, 4 * size :], 2, axis=1)
    gradients = (8 * (up - down) - (far_up - far_down)) / (12 * step)
    bends = up + down
    pair_bends = pair_up + pair_down
    hessians = bends[:, :, None] * np.eye(size)
    for pair, (i, j) in enumerate(itertools.combinations(range(size), 2)):
        hessians[:, i, j] = hessians[:, j, i] = (pair_bends[:, pair] - bends[:, i] - bends[:, j]) / 2
    return gradients, hessians / step**2


def uphill_steps(gradients: ndarray, hessians: ndarray, flat: float) -> tuple[ndarray, ndarray]:
    """Steps that lead uphill whatever the curvature, and whether it is that of a peak. Under `flat` it is none."""
    curvatures, directions = np.linalg.eigh(hessians)
    along = np.einsum("rij,ri->rj", directions, gradients) / np.maximum(np.abs(curvatures), flat)
    return np.einsum("rij,rj->ri", directions, along), curvatures[:, -1] < -flat


def shares_uphill(objective: Objective, rows: ndarray, points: ndarray, steps: ndarray, values: ndarray) -> ndarray:
    """The share of each step, halved until it no longer leads below `values`; 0 if it always does."""
    floors = values - ROUNDING * (1 + np.abs(values))
    shares = np.zeros(len(rows))
    trying = np.arange(len(rows))
    for candidates in SHARES:
        if not trying.size:
            break
        trials = points[trying, None] + candidates[:, None] * steps[trying, None]
        is_uphill = objective(trials, rows[trying]) >= floors[trying, None]
        shares[trying] = np.where(is_uphill, candidates, 0).max(axis=1)
        trying = trying[shares[trying] == 0]
    return shares
