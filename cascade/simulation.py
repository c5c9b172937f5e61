"""Draw stresses, strengths and switches, and let the rule say what became of each system."""

from collections.abc import Iterator

import numpy as np
from numpy import ndarray

from cascade.rule import combine
from cascade_engine.integration.checked_system import Layout
from cascade_engine.integration.common_factor import loadings, logit_of_score
from cascade_engine.integration.factors import TIE, WIDEST_RATIO
from cascade_engine.tails.law import Shape


def outcome_counts(layout: Layout, size: Shape, rng: np.random.Generator) -> ndarray:
    """Of an array of systems, along its first axis: how many ended at each component, and how many failed."""
    drawn, held = [], np.zeros(size, np.int16)
    for fails in _failures(layout, size, rng):
        drawn.append(np.broadcast_to(fails, size))
        held += ~drawn[-1]
        if held.min(initial=layout.needed) >= layout.needed and len(drawn) >= layout.needed:
            break  # no system calls another standby
    failures, switches = np.array(drawn), None
    if layout.switch is not None:
        comes_in = np.array([rng.random(size) < layout.switch for _ in drawn[layout.needed :]], bool).reshape(
            -1, *size
        )
        switches = ~comes_in, comes_in
    outcomes = combine(failures, ~failures, layout.needed, switches)
    counts = np.zeros((layout.n + 1, *size[1:]), np.int64)
    counts[[*range(len(drawn)), -1]] = [np.count_nonzero(each, axis=0 if size[1:] else None) for each in outcomes]
    return counts


def _failures(layout: Layout, size: Shape, rng: np.random.Generator) -> Iterator[ndarray]:
    """For each component in turn, whether it would fail."""
    strengths = _strengths(layout, size, rng)
    for index in range(layout.n):
        if index == 0 or not layout.shared:
            drawn = layout.stress.draw(size, rng)
        lowest = highest = drawn * layout.ratios.values[..., index].clip(1 / WIDEST_RATIO, WIDEST_RATIO)
        if layout.stress.discrete:
            lowest, highest = lowest - TIE * np.abs(lowest), highest + TIE * np.abs(highest)
        fails = next(strengths) < lowest
        yield fails | (layout.lower[index].draw(size, rng) > highest) if layout.lower else fails


def _strengths(layout: Layout, size: Shape, rng: np.random.Generator) -> Iterator[ndarray]:
    if layout.correlation is None:
        yield from (law.draw(size, rng) for law in layout.upper)
    else:
        (common, own), factor = loadings(layout.correlation), rng.standard_normal(size)
        for law in layout.upper:
            yield law.sample_at(logit_of_score(common * factor + own * rng.standard_normal(size)))
