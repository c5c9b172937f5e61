"""A slow search that can follow an edge, for where Newton's method finds no peak."""

from collections.abc import Callable

import numpy as np
from numpy import ndarray
from scipy import optimize

Function = Callable[[ndarray], ndarray]  # from points (trial, size) to values, -inf where there is no law

MOST_RESTARTS = 5
FIRST_SIDE = 1 / 20  # of the simplex, in units
TOLERANCE = 1e-10
LEAST_GAIN = 1e-4  # that is worth another restart


def simplex(function: Function, point: ndarray, units: ndarray) -> tuple[ndarray, float, bool]:
    """Where the search ends, the value there, and whether that is at an edge."""
    corners = np.vstack([np.zeros(point.size), FIRST_SIDE * np.diag(units)])
    value = -np.inf
    for _ in range(MOST_RESTARTS):  # a simplex collapses at an edge
        options = {"initial_simplex": point + corners, "xatol": TOLERANCE, "fatol": TOLERANCE}
        end = optimize.minimize(lambda p: -function(p[None])[0], point, method="Nelder-Mead", options=options)
        gain = -end.fun - value
        point = end.x
        value = float(-end.fun)
        if not gain > LEAST_GAIN:
            break
    return point, value, bool(np.isfinite(value)) and _is_at_edge(function, point, value, units)


def _is_at_edge(function: Function, point: ndarray, value: float, units: ndarray) -> bool:
    """Around a smooth point the fall grows as the square of the step. At an edge, a corner or a short level it does not."""

    def fall(step: float) -> ndarray:
        moves = step * np.diag(units)
        return 2 * value - function(point + moves) - function(point - moves)

    near = fall(1e-6)
    further = fall(1e-5)
    far = fall(0.5)
    at_end = np.isinf(near)
    at_corner = (near > further / 30) & (near > 1e-8)  # it grows 10 times at a corner, and 100 times if smooth
    on_short_level = (np.abs(further) < 1e-11) & (far > 1)
    return bool((at_end | at_corner | on_short_level).any())
