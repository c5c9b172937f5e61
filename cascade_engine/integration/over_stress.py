"""From a system to its outcomes: the rule, integrated over the stress and over the strengths' common factor.

Results here are pairs of arrays, a value and its absolute error, with shape (2, output, row).
"""

import contextlib
import functools
import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np
from numpy import ndarray

from cascade_engine.errors import AccuracyError
from cascade_engine.integration import common_factor
from cascade_engine.integration.batch import Batch
from cascade_engine.integration.checked_system import CheckedSystem
from cascade_engine.integration.conditional import (
    Boundary,
    Conditional,
    Step,
    boundaries,
    misplaced_jumps,
    sharp_turns,
)
from cascade_engine.integration.factors import WIDEST_RATIO
from cascade_engine.integration.quadrature import MOST_STORED, SMALLEST, Integrand, expectation
from cascade_engine.tails.largest import chance_to_be_largest
from cascade_engine.tails.law import Placed
from cascade_engine.tails.standard_laws import Atoms


class Crowded(Exception):
    """The cuts of a batch would take too much memory."""


def outcomes(system: CheckedSystem) -> ndarray:
    """R(1..n) and the failure probability along the last axis; along the first, the values and their errors."""
    if system.shared:
        return _in_batches(system, _under_shared_stress, system.n + 1)
    return _in_batches(
        system, _under_fresh_stresses if system.correlation is None else _fresh_over_factor, system.n + 1
    )


def overloads(system: CheckedSystem) -> ndarray:
    """Each component's own chance that its stress is too high, in the same form."""
    return _in_batches(replace(system, lower=[]), lambda batch: _own_chances(batch)[:, : system.n], system.n)


def _rows_at_once(system: CheckedSystem) -> int:
    return max(1, 8192 // system.n**2)


def _in_batches(system: CheckedSystem, integrate: Callable[[Batch], ndarray], outputs: int) -> ndarray:
    count = math.prod(system.shape)
    result = np.empty((2, outputs, count))
    step = 1 if any(law.row_by_row for law in system.laws) else _rows_at_once(system)
    for start in range(0, count, step):
        rows = np.arange(start, min(start + step, count))
        result[..., rows] = _with_clipping_error(Batch(system, rows), integrate)
    if any(law.careful for law in system.laws):
        for row in np.flatnonzero(~(result[1] <= system.rtol * np.maximum(result[0], SMALLEST)).all(axis=0)):
            with contextlib.suppress(AccuracyError):  # then the first result stands, with its error
                again = _with_clipping_error(Batch(system.careful, np.array([row])), integrate)[..., 0]
                result[..., row] = np.where(result[1, :, row] <= again[1], result[..., row], again)
    return result.transpose(0, 2, 1).reshape(2, *system.shape, outputs)


def _with_clipping_error(batch: Batch, integrate: Callable[[Batch], ndarray]) -> ndarray:
    """Clipping the widest ratios is harmless only if clipping them further changes nothing."""
    found, ratios = integrate(batch), batch.by_component(batch.system.ratios.values)
    if ratios.max() > WIDEST_RATIO or ratios.min() < 1 / WIDEST_RATIO:
        found[1] += np.abs(found[0] - integrate(replace(batch, widest_ratio=1e200))[0])
    return found


def _under_shared_stress(batch: Batch) -> ndarray:
    def step(batch: Batch, fails: ndarray, holds: ndarray, places: ndarray) -> tuple[ndarray, ndarray | None]:
        if batch.system.correlation is None:
            return batch.combine(fails, holds, places), None
        return common_factor.over_factor(batch, fails, holds, places)

    return _over_stress(batch, step, batch.system.n + 1, batch.system.rtol)


def _own_chances(batch: Batch) -> ndarray:
    """Each component's chance to fail under a stress of its own, and then each one's chance to hold."""

    def step(batch: Batch, fails: ndarray, holds: ndarray, places: ndarray) -> tuple[ndarray, None]:
        if batch.factor is not None:
            scores, correlation = (
                common_factor.normal_score(fails, holds),
                batch.values(batch.system.correlation, places),
            )
            fails, holds = common_factor.given_factor(scores, correlation, batch.factor[places])
        return np.concatenate([fails, holds]), None

    return _over_stress(batch, step, 2 * batch.system.n, batch.system.rtol / batch.system.n)  # n of them multiply


def _combined(batch: Batch, chances: ndarray) -> ndarray:
    places = np.arange(batch.rows.size)
    n = batch.system.n
    value, largest = (batch.combine(each[:n], each[n:], places) for each in (chances[0], chances.sum(axis=0)))
    return np.array([value, largest - value])


def _under_fresh_stresses(batch: Batch) -> ndarray:
    return _combined(batch, _own_chances(batch))


def _fresh_over_factor(batch: Batch) -> ndarray:
    n, step = batch.system.n, _rows_at_once(batch.system)

    def given_factor(factor: ndarray, places: ndarray) -> tuple[ndarray, ndarray]:
        nodes = replace(batch.take(np.tile(places, len(factor))), factor=factor.ravel())
        blocks = np.split(np.arange(factor.size), range(step, factor.size, step))
        chances = np.concatenate([_own_chances(nodes.take(block)) for block in blocks], axis=2)
        # A narrow window of the factor can lie between nodes. The steps at its edges cannot, so they go alongside.
        value, error = np.concatenate([_combined(nodes, chances), chances[:, :n]], axis=1).reshape(
            2, -1, *factor.shape
        )
        return value, error

    no_cuts = np.empty((batch.rows.size, 0))
    return np.array(expectation(common_factor.NORMAL, given_factor, 2 * n + 1, no_cuts, batch.system.rtol))[
        :, : n + 1
    ]


def _over_stress(batch: Batch, step: Callable, outputs: int, rtol: float) -> ndarray:
    """The expectation of `step(batch, fails, holds, places)` over the stress."""
    system = batch.system
    parts = [(part.weight, part.select(system.shape, batch.rows)) for part in system.stress.parts]
    try:
        return sum(
            (
                weight * _over_part(batch, stress, parts, functools.partial(step, batch), outputs, rtol)
                for weight, stress in parts
            ),
            np.zeros(()),
        )
    except Crowded:
        if batch.rows.size == 1:
            raise ValueError(f"strength has too many distinct values for n={system.n}; use simulate()") from None
        halves = np.array_split(np.arange(batch.rows.size), 2)
        return np.concatenate([_over_stress(batch.take(half), step, outputs, rtol) for half in halves], axis=2)


def _over_part(
    batch: Batch, stress: Placed, parts: list[tuple[float, Placed]], step: Step, outputs: int, rtol: float
) -> ndarray:
    system, law = batch.system, stress[0]
    upper, lower = boundaries(system.upper, stress, batch), boundaries(system.lower, stress, batch)
    discrete = isinstance(law, Atoms)
    cuts = np.empty((batch.rows.size, 0)) if discrete else _cuts(batch, stress, upper + lower, outputs)
    integrand: Integrand = Conditional(system.n, upper, lower, discrete, step)
    attacks: ndarray | float = 1.0
    if system.attacks is not None and len(parts) > 1:
        attacks = batch.values(system.attacks, np.arange(batch.rows.size))
        integrand = _where_largest(integrand, parts, stress, attacks)
    value, error = expectation(law, integrand, outputs, cuts, rtol)
    if (
        cuts.size
        and cuts.size * outputs <= MOST_STORED
        and any(isinstance(each.law, Atoms) for each in upper + lower)
    ):
        error = error + misplaced_jumps(law, integrand, cuts)
    return np.array([value, error]) * attacks


def _cuts(batch: Batch, stress: Placed, found: list[Boundary], outputs: int) -> ndarray:
    if sum(each.offset.size * each.law.values.size for each in found if isinstance(each.law, Atoms)) > MOST_STORED:
        raise Crowded
    landmarks = None
    if batch.factor is not None:
        correlation = batch.values(batch.system.correlation, np.arange(batch.rows.size))
        landmarks = common_factor.landmarks_given_factor(correlation, batch.factor)
    cuts = sharp_turns(stress[0], found, batch.rows.size, landmarks)
    if cuts.size * outputs > MOST_STORED and np.count_nonzero(np.diff(np.sort(cuts)) > 0) * outputs > MOST_STORED:
        raise Crowded
    return cuts


def _where_largest(
    integrand: Integrand, parts: list[tuple[float, Placed]], drawn: Placed, attacks: ndarray
) -> Integrand:
    """For one part of a mixture: the integrand of one attack, counted only where that attack is the largest."""

    def weighted(z: ndarray, rows: ndarray) -> tuple[ndarray, ndarray | None]:
        (values, error), chance = integrand(z, rows), chance_to_be_largest(parts, drawn, z, attacks[rows])
        return values * chance, None if error is None else error * chance

    return weighted
