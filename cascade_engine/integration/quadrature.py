"""Expectations over one law, for many parameter sets at once, each value to its own relative tolerance.

A continuous law is integrated over t = logit P(Z < z). In t every law has the same logistic density,
whatever its units, and a tail of 1e-100 lies at t = 230.
"""

import math
from collections.abc import Callable

import numpy as np
from numpy import ndarray

from cascade_engine.kronrod import NODES, integrate_panels, nodes_between
from cascade_engine.tails.standard_laws import EPS, Atoms, Tails

# From points (node, panel) and each panel's row: values (output, node, panel), and bounds on their errors.
Integrand = Callable[[ndarray, ndarray], tuple[ndarray, ndarray | None]]

SMALLEST = 1e-100  # below this, accuracy is absolute
REACH = 280.0
NEAR = 38.0  # panels past this are evaluated only when their probability could matter
INWARD = np.array([[1.0], [-1.0]])  # from the two ends of a support
MOST_ROUNDS = 60
MOST_SPLITS_PER_ROW = 20_000
MOST_STORED = 12_000_000  # outputs × panels
BLOCK = 2**17  # values evaluated at once, to stay in the processor's cache


def _logistic_density(t: ndarray) -> ndarray:
    odds = np.exp(-np.abs(t))
    return odds / (1 + odds) ** 2


def _mirrored(*edges: float) -> ndarray:
    return np.concatenate([np.negative(edges[::-1]), [0.0], edges])


# The first panels: for a few digits, for many, and for many with no second round.
_COARSE = _mirrored(7, 18, NEAR, 70, 140, REACH)
_USUAL = _mirrored(2, 5, 10, 20, NEAR, 70, 140, REACH)
_FINE = _mirrored(2, 4, 6.5, 9.5, 13, 17, 22, 28, 35, 43, 52, 62, 73, 85, 100, 140, REACH)
_FIXED_T = nodes_between(_FINE[:-1], _FINE[1:])
_FIXED_WIDTH = np.diff(_FINE)
_FIXED_DENSITY = _logistic_density(_FIXED_T)
_FIXED_ROWS = np.zeros(_FIXED_WIDTH.size, int)


def expectation(
    law: Tails, integrand: Integrand, outputs: int, cuts: ndarray, rtol: float
) -> tuple[ndarray, ndarray]:
    """E[integrand] and its absolute error, each with shape (output, row), for an integrand within [0, 1].

    `cuts` has a row of values of t for each parameter set, padded with NaN: where the integrand turns sharply.
    """
    if isinstance(law, Atoms):
        return _sum_over_atoms(law, integrand, outputs, len(cuts))
    value, error = _adapt(law, integrand, outputs, cuts, max(rtol / 4, 2e-14))
    return value, error + _unresolved_ends(law, integrand, len(cuts)) + 4 * EPS * value


def in_one_pass(law: Tails, integrand: Integrand, rtol: float) -> ndarray | None:
    """The same for one row of exact laws, on a fixed grid; None if that is too coarse.

    The integrand must be monotone, so that nothing can hide between the nodes.
    """
    z = law.quantile(_FIXED_T, _FIXED_ROWS)
    low, high = law.support()
    for outermost, end in ((z.item(0), low), (z.item(-1), high)):
        if not (abs(outermost) < 1e290 and abs(outermost - end) > max(4 * EPS * abs(outermost), 1e-290)):
            return None  # floating point runs out before the law does
    value, error = np.add.reduce(
        integrate_panels(integrand(z, _FIXED_ROWS)[0] * _FIXED_DENSITY, _FIXED_WIDTH), axis=2
    )
    return np.array([value, error + 4 * EPS * value])[..., None] if (error <= rtol / 4 * value).all() else None


def _sum_over_atoms(law: Atoms, integrand: Integrand, outputs: int, count: int) -> tuple[ndarray, ndarray]:
    value, error = np.zeros((2, outputs, count))
    step = max(1, BLOCK // (outputs * count))
    for start in range(0, law.values.size, step):
        points = law.values[start : start + step]
        weights = law.probabilities[start : start + step]
        values, tail_error = integrand(np.repeat(points[:, None], count, axis=1), np.arange(count))
        value += weights @ values
        if tail_error is not None:
            error += weights @ tail_error
    return value, error + law.missing + (law.imbalance + 4 * EPS) * value


def _points(law: Tails, left: ndarray, right: ndarray, rows: ndarray) -> tuple[ndarray, ndarray, ndarray]:
    """At each panel's nodes: t, its density, and the law's quantile. Rows mostly share panels, so each is done once."""
    if rows[0] == rows[-1]:
        t = nodes_between(left, right)
        return t, _logistic_density(t), law.quantile(t, rows).clip(-1e305, 1e305)
    _, first, place = np.unique(left + 1j * right, return_index=True, return_inverse=True)
    distinct = nodes_between(left[first], right[first])
    t = distinct.take(place, axis=1)
    density = _logistic_density(distinct).take(place, axis=1)
    if law.same_in_all_rows:
        return t, density, law.quantile(distinct, rows[first]).clip(-1e305, 1e305).take(place, axis=1)
    return t, density, law.quantile(t, rows).clip(-1e305, 1e305)


def _evaluate(
    law: Tails, integrand: Integrand, outputs: int, left: ndarray, right: ndarray, rows: ndarray
) -> ndarray:
    """Each panel's integral, the rule's error, and the error inherited from the laws."""
    sums = np.zeros((3, outputs, rows.size))
    step = max(16, BLOCK // (outputs * NODES.size))
    for start in range(0, rows.size, step):
        block = slice(start, start + step)
        width = right[block] - left[block]
        t, density, z = _points(law, left[block], right[block], rows[block])
        values, tail_error = integrand(z, rows[block])
        values *= density
        sums[:2, :, block] = integrate_panels(values, width)
        if tail_error is not None:
            sums[2, :, block] = integrate_panels(tail_error * density, width)[0]
        if not law.exact:
            misplaced = np.minimum(1, np.where(t < 0, *law.error_bounds(z, rows[block])) / density)
            sums[2, :, block] += integrate_panels(values * misplaced, width)[0]
    return sums


def _adapt(law: Tails, integrand: Integrand, outputs: int, cuts: ndarray, goal: float) -> tuple[ndarray, ndarray]:
    count = len(cuts)
    edges = np.sort(
        np.hstack([np.tile(_COARSE if goal > 1e-6 else _USUAL, (count, 1)), cuts.clip(-REACH, REACH)]), axis=1
    )
    rows, columns = np.nonzero(edges[:, 1:] > edges[:, :-1])
    left, right = edges[rows, columns], edges[rows, columns + 1]
    inner = np.minimum(np.abs(left), np.abs(right))
    near = inner < NEAR
    sums = np.zeros((3, outputs, rows.size))
    sums[1] = np.exp(-inner)  # all that an unevaluated panel can hold
    sums[:, :, near] = _evaluate(law, integrand, outputs, left[near], right[near], rows[near])

    result = np.empty((2, outputs, count))
    most_panels = min(MOST_STORED // outputs, 4 * rows.size + MOST_SPLITS_PER_ROW * min(count, 16))
    for rounds_left in reversed(range(MOST_ROUNDS)):
        starts = np.flatnonzero(np.diff(rows, prepend=-1))
        panels = np.diff(starts, append=rows.size)
        value, error, tail_error = np.add.reduceat(sums, starts, axis=2)
        result[:, :, rows[starts]] = value, error + tail_error
        # Refining past the laws' own error gains nothing. The floor is low so that a missed peak still shows.
        allowed = np.maximum(goal * np.maximum(value, SMALLEST * 1e-9), tail_error)
        unfinished = error > allowed
        if not unfinished.any() or not rounds_left or rows.size > most_panels:
            break
        share = np.repeat(np.where(unfinished, allowed / panels, np.inf), panels, axis=1)
        split = (sums[1] > share).any(axis=0)
        copies = np.repeat(unfinished.any(axis=0), panels) + split.astype(int)
        middle = (left[split] + right[split]) / 2
        first = (np.cumsum(copies) - copies)[split]
        left, right, rows, split, sums = (
            np.repeat(each, copies, axis=-1) for each in (left, right, rows, split, sums)
        )
        right[first] = left[first + 1] = middle
        sums[:, :, split] = _evaluate(law, integrand, outputs, left[split], right[split], rows[split])
    return result[0], result[1]


def _unresolved_ends(law: Tails, integrand: Integrand, count: int) -> ndarray | float:
    """The error from probability that lies too near an end of the support for floating point to tell apart."""
    rows = np.arange(count)
    ends = np.empty((2, count))
    ends[0], ends[1] = law.support()
    inner = np.where(np.isinf(ends), -1e290 * INWARD, ends + INWARD * np.maximum(4 * EPS * np.abs(ends), 1e-290))
    below, above = law.tails(inner, rows)
    # Where a tail runs out of digits before it runs out of values, what lies beyond is unknown.
    error: ndarray | float = 0.0
    if not law.exact:
        tail_error = law.error_bounds(inner, rows)
        error = np.isinf(ends[0]) * tail_error[0][0] + np.isinf(ends[1]) * tail_error[1][1]
    for side, mass in enumerate((below[0], above[1])):
        if mass.max() > math.exp(-REACH):
            # Just inside the end, where nothing ties; but a pole puts much of its mass nearer than that.
            outer = np.where(mass > 1e-6, ends[side], np.nextafter(ends[side], INWARD[side] * np.inf))
            values = integrand(np.stack([outer.clip(-1e305, 1e305), inner[side]]), rows)[0]
            error = error + mass * np.abs(values[:, 0] - values[:, 1])
    return error
