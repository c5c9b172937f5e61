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
    drawn, held = [], np.zeros(size, np.int16)
    for fails in _failures(system, size, rng):
        drawn.append(np.broadcast_to(fails, size))
        held += ~drawn[-1]
        if held.min(initial=system.needed) >= system.needed and len(drawn) >= system.needed:
            break  # no system calls another standby
    failures, switches = np.array(drawn), None
    if system.switch is not None:
        comes_in = np.array([rng.random(size) < system.switch for _ in drawn[system.needed :]], bool).reshape(
            -1, *size
        )
        switches = ~comes_in, comes_in
    outcomes = combine(failures, ~failures, system.needed, switches)
    counts = np.zeros((system.n + 1, *size[1:]), np.int64)
    counts[[*range(len(drawn)), -1]] = [np.count_nonzero(each, axis=0 if size[1:] else None) for each in outcomes]
    return counts


def _failures(system: CheckedSystem, size: Shape, rng: np.random.Generator) -> Iterator[ndarray]:
    """For each component in turn, whether it would fail."""
    strengths = _strengths(system, size, rng)
    for index in range(system.n):
        if index == 0 or not system.shared:
            drawn = system.stress.draw(size, rng)
        lowest = highest = drawn * system.ratios.values[..., index].clip(1 / WIDEST_RATIO, WIDEST_RATIO)
        if system.stress.discrete:
            lowest, highest = lowest - TIE * np.abs(lowest), highest + TIE * np.abs(highest)
        fails = next(strengths) < lowest
        yield fails | (system.lower[index].draw(size, rng) > highest) if system.lower else fails


def _strengths(system: CheckedSystem, size: Shape, rng: np.random.Generator) -> Iterator[ndarray]:
    if system.correlation is None:
        yield from (law.draw(size, rng) for law in system.upper)
    else:
        (common, own), factor = loadings(system.correlation), rng.standard_normal(size)
        for law in system.upper:
            yield law.sample_at(logit_of_score(common * factor + own * rng.standard_normal(size)))
