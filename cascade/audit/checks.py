"""The assertions of a notebook. Each says what it checked, and never prints round-off."""

import json
import math
import numbers
from typing import Any, get_args

import numpy as np
import pandas as pd
from scipy import stats

from cascade.errors import InputError
from cascade.model.system import System

MOST_VALUES = 200
FALSE_ALARM = 1e-7  # the chance that one call of `simulation_agrees` fails a right answer, whatever the seed


def within(name: str, value: Any, low: float, high: float, kind: Any = float) -> Any:
    """A notebook's parameter as `kind` (float, int, or a list of one of them), or an error that names it."""
    if isinstance(value, str):  # plain papermill passes a list as text
        try:
            value = json.loads(value)
        except ValueError:
            raise InputError(f"{name}: cannot read {value!r:.40} as a number or a list of numbers") from None
    if items := get_args(kind):
        values = list(value) if isinstance(value, list | tuple | range | np.ndarray) else [value]
        if not 1 <= len(values) <= MOST_VALUES:
            raise InputError(f"{name} must have from 1 to {MOST_VALUES} values, not {len(values)}")
        return [within(name, each, low, high, items[0]) for each in values]
    is_number = isinstance(value, numbers.Real) and not isinstance(value, bool)
    if not (is_number and low <= value <= high and (kind is float or value == math.floor(value))):
        sort = "a whole number" if kind is int else "a number"
        allowed = f"{low:g}" if low == high else f"{sort} from {low:g} to {high:g}"
        raise InputError(f"{name} must be {allowed}, not {value!r:.40}")
    return kind(value)


def check(statement: str, *conditions: Any) -> None:
    """Every condition is true, throughout."""
    if not conditions or not all(np.all(condition) for condition in conditions):
        raise AssertionError(f"not true: {statement}")
    print(f"✓ {statement}")


def agree(statement: str, ours: Any, theirs: Any, rtol: float = 1e-9, atol: float = 1e-100) -> None:
    """Two computations give the same numbers, each to a relative tolerance."""
    ours, theirs = np.asarray(ours, dtype=float), np.asarray(theirs, dtype=float)
    np.testing.assert_allclose(ours, theirs, rtol, atol, equal_nan=False, err_msg=f"not true: {statement}")
    print(f"✓ {statement}")


def same(statement: str, left: Any, right: Any) -> None:
    """SymPy proves two expressions equal, or two lists or matrices entry by entry."""
    import sympy  # slow to load, and only derivations need it

    pairs = zip(left, right, strict=True) if isinstance(left, list | sympy.MatrixBase) else [(left, right)]
    for one, other in pairs:
        difference = sympy.sympify(one - other)
        if (
            difference != 0
            and sympy.expand(sympy.numer(sympy.together(difference))) != 0
            and difference.simplify() != 0
        ):
            raise AssertionError(f"not true: {statement}; the two sides differ by {difference}")
    print(f"✓ {statement}")


def simulation_agrees(system: System, trials: int, seed: Any, exact: Any = None) -> pd.DataFrame:
    """Simulated systems give the marginals `exact` (or the system's own), by an exact binomial test on each."""
    exact = system.marginals() if exact is None else np.asarray(exact)
    shares = system.simulate(trials, rng=seed).marginals
    counts = np.rint(shares * trials)
    chance = np.minimum(stats.binom.cdf(counts, trials, exact), stats.binom.sf(counts - 1, trials, exact))
    if not chance.min() > FALSE_ALARM / (2 * chance.size):
        worst = np.argmin(chance)
        raise AssertionError(f"{trials:,} simulated systems give {shares.flat[worst]}, not {exact.flat[worst]:.6g}")
    print(f"✓ simulation agrees on all {chance.size} marginals, with {trials:,} systems for each")
    return reliability_table(shares)


def reliability_table(marginals: Any) -> pd.DataFrame:
    """From marginals along the last axis: the columns R(1), ..., R(n), then their running sums R_2, ..., R_n."""
    marginals = np.reshape(marginals, (-1, np.shape(marginals)[-1]))
    totals = np.cumsum(marginals, axis=1)
    each = {f"R({r})": column for r, column in enumerate(marginals.T, 1)}
    return pd.DataFrame(
        each | {f"R_{r}": column for r, column in enumerate(totals.T, 1) if r > 1 or len(each) == 1}
    )
