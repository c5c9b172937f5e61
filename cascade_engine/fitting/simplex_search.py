"""Nelder and Mead's search, for where Newton's method finds no peak. It is slow, but it can follow an edge.

SciPy's takes one function at a time, and a study has one for each sample. The functions here are sums over a sample.
"""

import numpy as np
from numpy import ndarray

from cascade_engine.fitting.newton_steps import Objective

MOST_RESTARTS = 5
MOST_STEPS = 150  # for each coordinate
FIRST_SIDE = 1 / 20  # of the simplex, in units
TOLERANCE = 1e-7
AXIS_STEPS = 0.5 ** np.arange(1, 38)  # in units
LEAST_GAIN = 1e-4  # that is worth another restart
LEVEL = 1e-11  # a smaller fall is none, for a sum of up to 1,000
LEVEL_STEPS = 0.5 ** np.arange(-5, 23)  # in units


def simplex(objective: Objective, starts: ndarray, units: ndarray) -> tuple[ndarray, ndarray, ndarray]:
    """For each row of `starts`: where the search ends, the value there, and whether that is at an edge."""
    points = starts.astype(float)
    values = np.full(len(points), -np.inf)
    sides = np.vstack([np.zeros(units.size), FIRST_SIDE * np.diag(units)])
    rows = np.arange(len(points))
    for _ in range(MOST_RESTARTS):  # a simplex collapses at an edge
        before = values[rows]
        ends = _search(objective, rows, points[rows, None] + sides)
        points[rows], values[rows] = _along_axes(objective, rows, *ends, units)
        rows = rows[values[rows] > before + LEAST_GAIN]
        if not rows.size:
            break
    at_edge = _is_at_edge(objective, points, values, units)
    for axis in np.diag(units):
        points, is_level = _middle_of_level(objective, points, values, axis)
        at_edge |= is_level
    return points, values, at_edge & np.isfinite(values)


def _search(objective: Objective, rows: ndarray, vertices: ndarray) -> tuple[ndarray, ndarray]:
    """From one simplex for each row, as (row, vertex, size): the best vertex at the end, and its value."""
    values = objective(vertices, rows)
    going = np.flatnonzero(np.isfinite(values).any(axis=1))
    for _ in range(MOST_STEPS * vertices.shape[-1]):
        if not going.size:
            break
        best_first = going[:, None], np.argsort(-values[going], axis=1, kind="stable")
        moved, heights = _step(objective, rows[going], vertices[best_first], values[best_first])
        vertices[going] = moved
        values[going] = heights
        width = np.abs(moved - moved[:, :1]).max(axis=(1, 2))
        going = going[(width > TOLERANCE) | (np.ptp(heights, axis=1) > TOLERANCE)]
    best = np.arange(len(rows)), values.argmax(axis=1)
    return vertices[best], values[best]


def _step(objective: Objective, rows: ndarray, vertices: ndarray, values: ndarray) -> tuple[ndarray, ndarray]:
    """Move the last vertex, which is the worst, along its line through the centre of the others. Or else shrink."""
    centre = vertices[:, :-1].mean(axis=1)
    away = centre - vertices[:, -1]
    mirrored = objective((centre + away)[:, None], rows)[:, 0]
    is_best = mirrored > values[:, 0]
    is_good = mirrored > values[:, -2]
    beats_worst = mirrored > values[:, -1]
    # Twice as far if the mirror image is the best so far; half as far if it is poor; and back if it is the worst.
    reach = np.select([is_best, is_good, beats_worst], [2.0, 1.0, 0.5], -0.5)
    second = mirrored.copy()
    if (again := reach != 1).any():
        second[again] = objective((centre + reach[:, None] * away)[again, None], rows[again])[:, 0]
    is_better = second > np.maximum(mirrored, values[:, -1])

    moves = is_good | is_better
    vertices[moves, -1] = (centre + np.where(is_better, reach, 1)[:, None] * away)[moves]
    values[moves, -1] = np.maximum(mirrored, second)[moves]
    if (shrinks := ~moves).any():
        vertices[shrinks, 1:] = (vertices[shrinks, :1] + vertices[shrinks, 1:]) / 2
        values[shrinks, 1:] = objective(vertices[shrinks, 1:], rows[shrinks])
    return vertices, values


def _along_axes(
    objective: Objective, rows: ndarray, points: ndarray, values: ndarray, units: ndarray
) -> tuple[ndarray, ndarray]:
    """Improve one coordinate at a time, by shorter and shorter steps. A simplex stalls where two edges meet."""
    for axis in np.diag(units):
        for step in AXIS_STEPS:
            trials = points[:, None] + np.outer([0, -step, step], axis)
            heights = np.column_stack([values, objective(trials[:, 1:], rows)])
            best = np.arange(len(rows)), heights.argmax(axis=1)
            points = trials[best]
            values = heights[best]
    return points, values


def _is_at_edge(objective: Objective, points: ndarray, values: ndarray, units: ndarray) -> ndarray:
    """Around a smooth point the fall grows as the square of the step. At an edge or a corner it does not."""
    rows = np.arange(len(points))

    def fall(step: float) -> ndarray:
        up, down = (objective(points[:, None] + sign * step * np.diag(units), rows) for sign in (1, -1))
        return 2 * values[:, None] - up - down

    near = fall(1e-6)
    further = fall(1e-5)
    at_end = np.isinf(near)
    at_corner = (near > further / 30) & (near > 1e-8)  # it grows 10 times at a corner, and 100 times if smooth
    return (at_end | at_corner).any(axis=1)


def _middle_of_level(
    objective: Objective, points: ndarray, values: ndarray, axis: ndarray
) -> tuple[ndarray, ndarray]:
    """Move each point that lies on a level between two corners to its middle, as for the median of an even sample.

    Otherwise the result would depend on the start, which in a study lies near the truth. Also say which points do.
    """
    rows = np.arange(len(points))
    rounding = LEVEL * np.maximum(1, np.abs(values[:, None]) / 1000)

    def fall(steps: ndarray) -> ndarray:
        return values[:, None] - objective(points[:, None] + steps[..., None] * axis, rows)

    ends = np.zeros((len(rows), 2))  # how far the level is known to reach, each way
    for step in LEVEL_STEPS:
        trials = ends + [-step, step]
        ends = np.where(fall(trials) < rounding, trials, ends)
    beyond = np.minimum(10 * np.diff(ends), 1e-3) * [-1, 1]
    is_level = (fall(ends + beyond) > 1000 * rounding).all(axis=1)  # a parabola would fall 441 times at most
    return points + np.where(is_level, ends.mean(axis=1), 0)[:, None] * axis, is_level
