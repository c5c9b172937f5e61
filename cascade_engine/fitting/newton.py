"""Newton's method on many functions at once, with slopes by differences.

SciPy's general `fit` is a simplex search that takes one sample at a time, depends on the units and stops
near four digits.
"""

import numpy as np
from numpy import ndarray

from cascade_engine.fitting.newton_steps import (
    Maxima,
    Objective,
    shares_uphill,
    slopes_on_stencil,
    stencil,
    uphill_steps,
)
from cascade_engine.fitting.ridges import settle_ridges

STEP = 1e-3  # of the differences, in units
FLAT = 2e-8  # a curvature below this cannot be told from rounding
LEAST_GAIN = 1e-14  # a search ends when its next step promises less
STALLED = 1e-9  # or when its last step gained less; `settle_ridges` then takes it on
MOST_BEND = 1e3  # past this curvature the units are too coarse to trust the differences
FINEST_UNIT = 1e-9  # as a share of the largest; a search that needs finer ones is at an edge
MOST_REACH = 100  # of one step, in units
MOST_STEPS = 200


def maximize(objective: Objective, starts: ndarray, largest_units: ndarray) -> Maxima:
    """Maximise functions of order 1, such as mean log-likelihoods, each from its row of `starts`."""
    maxima = _climb(objective, starts, largest_units)
    settle_ridges(objective, maxima, largest_units)
    return maxima


def _climb(objective: Objective, starts: ndarray, largest_units: ndarray) -> Maxima:
    """The search with differences along the coordinates. `rows` are the functions that are still climbing."""
    count, size = starts.shape
    points = starts.astype(float)
    units = np.tile(largest_units, (count, 1))
    hessians = np.full((count, size, size), np.nan)
    found = np.zeros(count, bool)
    reach = np.ones(count)
    steps = np.zeros_like(points)  # that are yet to be tried
    last_values = np.full(count, -np.inf)  # before those steps
    moves = STEP * stencil(size)
    rows = np.arange(count)
    for _ in range(MOST_STEPS):
        if not rows.size:
            break
        unit = units[rows]
        shares, values = _take_steps(
            objective, rows, points[rows], steps[rows], last_values[rows], moves * unit[:, None]
        )
        points[rows] += shares[:, None] * steps[rows]
        reach[rows] = np.where(steps[rows].any(axis=1), 2 * shares * reach[rows], reach[rows]).clip(1, MOST_REACH)

        smooth = np.isfinite(values.sum(axis=1))
        gradient, hessian = slopes_on_stencil(np.where(smooth[:, None], values, 0.0), size, STEP)
        hessians[rows] = hessian / (unit[:, :, None] * unit[:, None, :])
        bends = np.abs(np.diagonal(hessian, axis1=1, axis2=2))
        units[rows] = np.minimum(unit / _refinement(bends, smooth), largest_units)

        step, is_peak = uphill_steps(gradient, hessian, FLAT)
        level = smooth & (np.sum(gradient * step, axis=1) < LEAST_GAIN) & (bends < MOST_BEND).all(axis=1)
        arrived = level & is_peak
        found[rows] = arrived
        points[rows[arrived]] += (step * unit)[arrived]

        step *= unit / np.maximum(1, np.abs(step).max(axis=1) / reach[rows])[:, None]
        stalled = values[:, 0] < last_values[rows] + STALLED
        going = smooth & ~level & ~stalled
        last_values[rows] = np.where(going, values[:, 0], -np.inf)
        steps[rows] = np.where(going[:, None], step, 0)

        stuck = np.isneginf(values[:, 0]) | (units[rows] < FINEST_UNIT * largest_units).any(axis=1)
        rows = rows[~(level | stalled | stuck)]
    return Maxima(points, objective(points[:, None], np.arange(count))[:, 0], hessians, units, found)


def _take_steps(
    objective: Objective, rows: ndarray, points: ndarray, steps: ndarray, values: ndarray, moves: ndarray
) -> tuple[ndarray, ndarray]:
    """The share of each step that does not lead below `values`, and the function at the `moves` from there.

    Most steps are good whole, so one call both tries them and serves the next step.
    """
    shares = np.ones(len(rows))
    around = objective((points + steps)[:, None] + moves, rows)
    if (fell := around[:, 0] < values).any():
        shares[fell] = shares_uphill(objective, rows[fell], points[fell], steps[fell], values[fell])
        ends = points[fell] + shares[fell, None] * steps[fell]
        around[fell] = objective(ends[:, None] + moves[fell], rows[fell])
    return shares, around


def _refinement(bends: ndarray, smooth: ndarray) -> ndarray:
    """What to divide the units by, to bring each curvature to 1. Beside an edge of the support they must shrink."""
    return np.where(smooth[:, None], np.sqrt(bends).clip(0.1, 1e3), 10.0)
