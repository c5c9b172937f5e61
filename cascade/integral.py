"""The rule, averaged over what is random. This is where a `Cascade` gets its numbers.

Once the stress Y = y is known, the components are independent. Component i fails with chance F_i(c_i·y / m_i), and
`rule.combine` turns those chances into R(1), ..., R(n) and the failure probability. What remains is an expectation:

    one stress for all:       E_Y[ rule(F(Y)) ]
    a fresh stress for each:  rule( E_Y[F(Y)] )

Correlated strengths are independent once their common factor W is known, so they add an expectation over W.
The engine takes each expectation, and returns a value with its absolute error.
"""

from functools import partial

import numpy as np
from numpy import ndarray

from cascade.rule import combine
from cascade_engine.integration.batch import Batch, in_batches
from cascade_engine.integration.checked_system import CheckedSystem
from cascade_engine.integration.common_factor import mean_of_batch_over_factor, mean_over_factor
from cascade_engine.integration.over_stress import mean_over_stress, own_chances


def outcomes(system: CheckedSystem) -> ndarray:
    """R(1..n) and the failure probability along the last axis; along the first, the values and their errors."""
    if system.shared:
        formula = _shared_stress if system.correlation is None else _shared_stress_correlated
    else:
        formula = _fresh_stresses if system.correlation is None else _fresh_stresses_correlated
    return in_batches(system, formula, outputs=system.n + 1)


def _rule(batch: Batch, fails: ndarray, holds: ndarray, rows: ndarray) -> ndarray:
    """A batch is some of an array of systems. `rows` says to which of them each column of chances belongs."""
    return combine(fails, holds, batch.system.needed, batch.switches(rows, fails.ndim))


def _shared_stress(batch: Batch) -> ndarray:
    """E_Y[ rule(F(Y)) ]"""
    return mean_over_stress(batch, lambda *chances: (_rule(*chances), None))


def _shared_stress_correlated(batch: Batch) -> ndarray:
    """E_Y[ E_W[ rule(F(Y | W)) ] ]"""
    return mean_over_stress(batch, partial(mean_over_factor, _rule))


def _fresh_stresses(batch: Batch, chances: ndarray | None = None) -> ndarray:
    """rule( E_Y[F(Y)] )"""
    value, error = own_chances(batch) if chances is None else chances
    rows = np.arange(batch.rows.size)
    # The rule grows with every chance, so adding their errors shows its own.
    result, largest = (_rule(batch, fails, holds, rows) for fails, holds in (value, value + error))
    return np.array([result, largest - result])


def _fresh_stresses_correlated(batch: Batch) -> ndarray:
    """E_W[ rule( E_Y[F(Y | W)] ) ]"""
    return mean_of_batch_over_factor(batch, _fresh_stresses)
