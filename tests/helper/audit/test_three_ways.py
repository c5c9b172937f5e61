"""The comparison of a closed form with quadrature and simulation can fail."""

import numpy as np
import pytest
from scipy import stats

from cascade import Cascade
from cascade.notebook import three_ways

SYSTEMS = Cascade(strength=stats.expon(0, np.array([1, 0.5])), stress=stats.expon(), n=2)
RIGHT = np.array([[1 / 2, 1 / 6], [1 / 3, 2 / 15]])


def test_the_first_system_is_laid_out():
    table = three_ways("two systems", SYSTEMS, RIGHT, 10_000, seed=1).set_index("r")
    assert table.to_numpy() == pytest.approx(np.array([[1 / 2] * 3, [1 / 6] * 3]), abs=0.02)


def test_a_fault_in_a_later_system_or_a_missing_one_is_caught():
    with pytest.raises(AssertionError, match="two systems: quadrature"):
        three_ways("two systems", SYSTEMS, RIGHT + [[0, 0], [0, 1e-7]], 10_000, seed=1)
    with pytest.raises(ValueError, match="shape"):
        three_ways("two systems", SYSTEMS, RIGHT[0], 10_000, seed=1)
