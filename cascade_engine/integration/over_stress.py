"""Expectations over the stress of what the components' chances give, each with its absolute error."""

import functools
from collections.abc import Callable
from dataclasses import replace

import numpy as np
from numpy import ndarray

from cascade_engine.integration.batch import Batch, in_batches
from cascade_engine.integration.checked_system import CheckedSystem
from cascade_engine.integration.conditional import (
    Boundary,
    Conditional,
    Step,
    boundaries,
    misplaced_jumps,
    sharp_turns,
)
from cascade_engine.integration.copula import given_factor, landmarks_given_factor, normal_score
from cascade_engine.integration.quadrature import MOST_STORED, Integrand, expectation, in_one_pass
from cascade_engine.tails.largest import chance_to_be_largest
from cascade_engine.tails.law import Placed
from cascade_engine.tails.standard_laws import Atoms, ScipyTails, Tails


class Crowded(Exception):
    """The cuts of a batch would take too much memory."""


def own_chances(batch: Batch) -> ndarray:
    """Each component's chances under a stress of its own: (value or error, fails or holds, component, row)."""
    n = batch.system.n

    def chances(batch: Batch, fails: ndarray, holds: ndarray, places: ndarray) -> tuple[ndarray, None]:
        if batch.factor is not None:
            correlation = batch.values(batch.system.correlation, places)
            fails, holds = given_factor(normal_score(fails, holds), correlation, batch.factor[places])
        return np.concatenate([fails, holds]), None

    return _over_stress(batch, chances, 2 * n, batch.system.rtol / n).reshape(2, 2, n, -1)  # n of them multiply


def overloads(system: CheckedSystem) -> ndarray:
    """Each component's own chance that its stress is too high, with its error, in the form of `in_batches`."""
    return in_batches(replace(system, lower=[]), lambda batch: own_chances(batch)[:, 0], system.n)


def mean_over_stress(batch: Batch, outcomes: Callable) -> ndarray:
    """The expectation of `outcomes(batch, fails, holds, places)`, which gives n + 1 values and their errors."""
    return _over_stress(batch, outcomes, batch.system.n + 1, batch.system.rtol)


def _over_stress(batch: Batch, step: Callable, outputs: int, rtol: float) -> ndarray:
    """The expectation of `step(batch, fails, holds, places)` over the stress."""
    system = batch.system
    parts = [(part.weight, part.select(system.shape, batch.rows)) for part in system.stress.parts]
    of_batch = functools.partial(step, batch)
    try:
        means = [weight * _over_part(batch, stress, parts, of_batch, outputs, rtol) for weight, stress in parts]
        return sum(means[1:], start=means[0])
    except Crowded:
        if batch.rows.size == 1:
            raise ValueError(f"strength has too many distinct values for n={system.n}; use simulate()") from None
        halves = np.array_split(np.arange(batch.rows.size), 2)
        return np.concatenate([_over_stress(batch.take(half), step, outputs, rtol) for half in halves], axis=2)


def _over_part(
    batch: Batch, stress: Placed, parts: list[tuple[float, Placed]], step: Step, outputs: int, rtol: float
) -> ndarray:
    system = batch.system
    law = stress[0]
    upper, lower = boundaries(system.upper, stress, batch), boundaries(system.lower, stress, batch)
    discrete = isinstance(law, Atoms)
    integrand: Integrand = Conditional(system.n, upper, lower, discrete, step)
    attacks: ndarray | float = 1.0
    if system.attacks is not None and len(parts) > 1:
        attacks = batch.values(system.attacks, np.arange(batch.rows.size))
        integrand = _where_largest(integrand, parts, stress, attacks)
    elif _is_one_smooth_component(batch, law, upper):
        found = in_one_pass(law, integrand, rtol)
        if found is not None:
            return found
    cuts = np.empty((batch.rows.size, 0)) if discrete else _cuts(batch, stress, upper + lower, outputs)
    value, error = expectation(law, integrand, outputs, cuts, rtol)
    has_jumps = any(isinstance(each.law, Atoms) for each in upper + lower)
    if has_jumps and 0 < cuts.size * outputs <= MOST_STORED:
        error = error + misplaced_jumps(law, integrand, cuts)
    return np.array([value, error]) * attacks


def _is_one_smooth_component(batch: Batch, stress: Tails, upper: list[Boundary]) -> bool:
    """Then the integrand is monotone, and evaluating it costs less than deciding where to."""
    system = batch.system
    plain = system.n == 1 and batch.rows.size == 1 and not system.lower and system.correlation is None
    return plain and all(isinstance(law, ScipyTails) for law in (stress, *(each.law for each in upper)))


def _cuts(batch: Batch, stress: Placed, found: list[Boundary], outputs: int) -> ndarray:
    if sum(each.offset.size * each.law.values.size for each in found if isinstance(each.law, Atoms)) > MOST_STORED:
        raise Crowded
    landmarks = None
    if batch.factor is not None:
        correlation = batch.values(batch.system.correlation, np.arange(batch.rows.size))
        landmarks = landmarks_given_factor(correlation, batch.factor)
    cuts = sharp_turns(stress[0], found, batch.rows.size, landmarks)
    if cuts.size * outputs > MOST_STORED and np.count_nonzero(np.diff(np.sort(cuts)) > 0) * outputs > MOST_STORED:
        raise Crowded
    return cuts


def _where_largest(
    integrand: Integrand, parts: list[tuple[float, Placed]], drawn: Placed, attacks: ndarray
) -> Integrand:
    """For one part of a mixture: the integrand of one attack, counted only where that attack is the largest."""

    def weighted(z: ndarray, rows: ndarray) -> tuple[ndarray, ndarray | None]:
        values, error = integrand(z, rows)
        chance = chance_to_be_largest(parts, drawn, z, attacks[rows])
        return values * chance, None if error is None else error * chance

    return weighted
