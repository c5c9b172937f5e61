"""Draw stresses, strengths and switches, and let the rule say what became of each system."""

from collections.abc import Iterator

import numpy as np
from numpy import ndarray

from cascade.rule import combine
from cascade_engine.integration.checked_system import CheckedSystem
from cascade_engine.integration.copula import loadings, logit_of_score
from cascade_engine.integration.factors import TIE, WIDEST_RATIO
from cascade_engine.tails.law import Shape


def outcome_counts(system: CheckedSystem, size: Shape, rng: np.random.Generator) -> ndarray:
    """Of an array of systems, along its first axis: how many ended at each component, and how many failed."""
    failures = _failures_until_decided(system, size, rng)
    called = len(failures)
    switches = None
    if system.switch is not None:
        comes_in = rng.random((called - system.needed, *size)) < system.switch
        switches = ~comes_in, comes_in
    outcomes = combine(failures, ~failures, system.needed, switches)
    axis = 0 if size[1:] else None  # NumPy counts a flat array much faster with no axis
    *held_at, failed = (np.count_nonzero(each, axis=axis) for each in outcomes)
    counts = np.zeros((system.n + 1, *size[1:]), np.int64)
    counts[:called] = held_at
    counts[-1] = failed
    return counts


def _failures_until_decided(system: CheckedSystem, size: Shape, rng: np.random.Generator) -> ndarray:
    """Whether each component would fail, along the first axis, as far as the last one that some system calls."""
    failures = []
    held = np.zeros(size, np.int16)
    for fails in _failures(system, size, rng):
        failures.append(np.broadcast_to(fails, size))
        held += ~failures[-1]
        if len(failures) >= system.needed and (held >= system.needed).all():
            break
    return np.array(failures)


def _failures(system: CheckedSystem, size: Shape, rng: np.random.Generator) -> Iterator[ndarray]:
    """For each component in turn, whether it would fail."""
    strengths = _strengths(system, size, rng)
    for index in range(system.n):
        if index == 0 or not system.shared:
            stress = system.stress.draw(size, rng)
        ratio = system.ratios.values[..., index].clip(1 / WIDEST_RATIO, WIDEST_RATIO)
        lowest = highest = stress * ratio
        if system.stress.discrete:  # a tie holds, even if rounding has split it
            slack = TIE * np.abs(lowest)
            lowest, highest = lowest - slack, highest + slack
        fails = next(strengths) < lowest
        if system.lower:
            fails = fails | (system.lower[index].draw(size, rng) > highest)
        yield fails


def _strengths(system: CheckedSystem, size: Shape, rng: np.random.Generator) -> Iterator[ndarray]:
    if system.correlation is None:
        for law in system.upper:
            yield law.draw(size, rng)
        return
    common_weight, own_weight = loadings(system.correlation)
    common_factor = rng.standard_normal(size)
    for law in system.upper:
        score = common_weight * common_factor + own_weight * rng.standard_normal(size)
        yield law.sample_at(logit_of_score(score))
