"""The end of a search on a narrow ridge, or where the function has lost many digits to rounding.

Differences along the coordinates then fail: the steep sides and the rounding swamp the slight curvature along the
ridge. So we take them along the ridge's own axes, each just long enough for the function to fall well clear of its
rounding, which we measure. A peak is where the function falls as a parabola on every axis, and Newton's step is nil.
A level ridge or an endless rise never passes that test.
"""

import math
from dataclasses import dataclass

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

RIDGE = 1e-3  # a peak is a ridge if its least curvature is under this share of its greatest
CLEARANCE = 1e4  # the fall that is wanted over one axis, as a multiple of the rounding
LEAST_FALL = 1e-8
MOST_FALL = 1e-2
MOST_STRETCH = 10  # of an axis, in one round
CLEAR_FALL = 0.3  # the share of the wanted fall that every axis must have
NIL_STEP = 0.01  # in axes
PARABOLA = 0.1  # the curvatures over one axis and over two may differ by this share
MOST_ROUNDS = 30
PROBES = np.arange(1, 11) ** 1.5 / 1000  # in axes; uneven, since rounding can repeat at even steps


def settle_ridges(objective: Objective, maxima: Maxima, largest_units: ndarray) -> None:
    """Search on from each end in `maxima` that is in doubt, and put there the peaks that are found."""
    rows, axes = _doubtful_ends(maxima)
    maxima.is_peak[rows] = False
    points = maxima.points[rows]
    for _ in range(MOST_ROUNDS):
        if not rows.size:
            break
        local = _measure(objective, rows, points, axes)
        steps, _ = uphill_steps(local.gradients, local.hessians, flat=MOST_STRETCH**-2)
        moves = np.einsum("ri,rij->rj", steps, axes)
        done = local.is_parabola & (np.abs(steps).max(axis=1) < NIL_STEP)
        if done.any():
            back = np.linalg.inv(axes[done])
            in_coordinates = back @ (local.hessians * local.fall[:, None, None])[done] @ back.swapaxes(1, 2)
            _record_peaks(objective, maxima, rows[done], (points + moves)[done], in_coordinates, largest_units)

        is_level = (np.abs(axes).max(axis=1) > np.abs(points) + largest_units).any(axis=1)  # no axis is long enough
        going = ~done & ~is_level & np.isfinite(local.values)
        rows = rows[going]
        shares = shares_uphill(objective, rows, points[going], moves[going], local.values[going])
        points = points[going] + shares[:, None] * moves[going]
        axes = _principal_axes(local.hessians[going], MOST_STRETCH) @ axes[going]


def _doubtful_ends(maxima: Maxima) -> tuple[ndarray, ndarray]:
    """The rows that ended on a ridge or at no peak, and their first axes: (row, axis, coordinate)."""
    units = maxima.units[:, None]
    hessians = maxima.hessians * units * units.swapaxes(1, 2)
    curvatures = np.linalg.eigvalsh(-hessians)
    on_ridge = curvatures[:, 0] < RIDGE * curvatures[:, -1]
    rows = np.flatnonzero(on_ridge | ~maxima.is_peak)
    return rows, math.sqrt(LEAST_FALL) * _principal_axes(hessians[rows], MOST_STRETCH**3) * units[rows]


def _principal_axes(hessians: ndarray, most_stretch: float) -> ndarray:
    """The axes along which the curvature is 1, one a row."""
    curvatures, directions = np.linalg.eigh(hessians)
    lengths = np.maximum(np.abs(curvatures), most_stretch**-2) ** -0.5
    return lengths[:, :, None] * directions.swapaxes(1, 2)


@dataclass(frozen=True)
class AxisSlopes:
    """Each row's function around its point. The slopes are along the axes, in multiples of the wanted `fall`."""

    values: ndarray  # -inf where the axes reach past an edge
    fall: ndarray
    gradients: ndarray
    hessians: ndarray
    is_parabola: ndarray  # one that falls clearly on every axis


def _measure(objective: Objective, rows: ndarray, points: ndarray, axes: ndarray) -> AxisSlopes:
    size = points.shape[1]
    moves = np.vstack([stencil(size), 2 * stencil(size), np.outer(PROBES, np.ones(size))])
    values = objective(points[:, None] + moves @ axes, rows)
    smooth = np.isfinite(values.sum(axis=1))
    rises = np.where(smooth[:, None], values - values[:, :1], 0.0)
    on_stencils, at_probes = np.split(rises, [-PROBES.size], axis=1)
    fall = (CLEARANCE * _rounding(at_probes)).clip(LEAST_FALL, MOST_FALL)

    near_rises, far_rises = np.split(on_stencils / fall[:, None], 2, axis=1)
    gradients, near = slopes_on_stencil(near_rises, size, 1)
    _, far = slopes_on_stencil(far_rises, size, 2)
    hessians = (4 * near - far) / 3  # Richardson's extrapolation, since the ridge may bend
    least_curvature = np.linalg.eigvalsh(-hessians)[:, 0]
    disagreement = np.abs(near - far).max(axis=(1, 2))
    is_parabola = (least_curvature > CLEAR_FALL) & (disagreement < PARABOLA * least_curvature)
    return AxisSlopes(np.where(smooth, values[:, 0], -np.inf), fall, gradients, hessians, is_parabola)


def _rounding(rises: ndarray) -> ndarray:
    """The scatter of each row's values at the probes, around a parabola through them."""
    powers = np.vander(PROBES, 3)
    return (rises - rises @ (powers @ np.linalg.pinv(powers))).std(axis=1)


def _record_peaks(
    objective: Objective, maxima: Maxima, rows: ndarray, points: ndarray, hessians: ndarray, largest_units: ndarray
) -> None:
    maxima.points[rows] = points
    maxima.values[rows] = objective(points[:, None], rows)[:, 0]
    maxima.hessians[rows] = hessians
    maxima.units[rows] = np.minimum(np.diagonal(-hessians, axis1=1, axis2=2) ** -0.5, largest_units)
    maxima.is_peak[rows] = True
