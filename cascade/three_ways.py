"""A closed form against the two methods that use none of its algebra."""

from typing import Any

import numpy as np
import pandas as pd

from cascade.base_system import System
from cascade.checks import agree, simulation_agrees


def three_ways(
    subject: str, system: System, closed_form: Any, trials: int, seed: Any, *, atol: float = 1e-100
) -> pd.DataFrame:
    """Quadrature and simulation of `system` both give the marginals `closed_form`, which lie along its last axis.

    It returns the three side by side, for the first system if there are many. `atol` is for a formula that subtracts.

    >>> from scipy import stats
    >>> from cascade import Cascade
    >>> from cascade.notebook import three_ways
    >>> system = Cascade(strength=stats.expon(), stress=stats.expon(), n=2)
    >>> list(three_ways("like laws", system, [1 / 2, 1 / 6], 10_000, seed=1))
    ✓ like laws: quadrature agrees with the closed form
    ✓ simulation agrees on all 2 marginals, with 10,000 systems for each
    ['r', 'closed form', 'quadrature', 'simulation']
    """
    integrated, closed_form = system.marginals(), np.asarray(closed_form, dtype=float)
    if closed_form.shape != integrated.shape:
        raise ValueError(f"{subject}: the closed form has the shape {closed_form.shape}, not {integrated.shape}")
    agree(f"{subject}: quadrature agrees with the closed form", integrated, closed_form, atol=atol)
    simulated, n = simulation_agrees(system, trials, seed), integrated.shape[-1]
    return pd.DataFrame(
        {
            "r": range(1, n + 1),
            "closed form": closed_form.ravel()[:n],
            "quadrature": integrated.ravel()[:n],
            "simulation": simulated.to_numpy()[0, :n],
        }
    )
