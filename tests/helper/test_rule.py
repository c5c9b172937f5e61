"""The rule against listing every pattern of components and switches."""

import itertools
from fractions import Fraction

import numpy as np
import pytest

from cascade.rule import combine


def play(holds, comes_in, needed):
    """The index of the outcome, by calling the components in one at a time."""
    held = 0
    for index, this_holds in enumerate(holds):
        if index >= needed and not comes_in[index - needed]:
            break
        held += this_holds
        if held == needed:
            return index
    return len(holds)


@pytest.mark.parametrize(("n", "needed"), [(n, needed) for n in (1, 2, 5) for needed in range(1, n + 1)])
def test_fractions_and_truth_values_against_playing_every_pattern(n, needed):
    chances = np.array([Fraction(index + 1, 2 * index + 7) for index in range(2 * n - needed)])
    patterns = np.array(list(itertools.product([False, True], repeat=len(chances))))
    played = np.array([play(pattern[:n], pattern[n:], needed) for pattern in patterns])
    weights = np.where(patterns, chances, 1 - chances).prod(axis=1)

    exact = combine(1 - chances[:n], chances[:n], needed, (1 - chances[n:], chances[n:]))
    assert list(exact) == [weights[played == outcome].sum() for outcome in range(n + 1)]
    holds, comes_in = patterns.T[:n], patterns.T[n:]
    assert (combine(~holds, holds, needed, (~comes_in, comes_in)) == (np.arange(n + 1)[:, None] == played)).all()
