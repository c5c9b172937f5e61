"""The assertions of a notebook. Each says what it checked, and never prints round-off."""

import json
from collections.abc import Iterator, Set, ValuesView
from typing import Any, get_args

import numpy as np
import pandas as pd
from scipy import stats

from cascade.base_system import System
from cascade_engine.arguments import in_range
from cascade_engine.errors import InputError

MOST_VALUES = 200
FALSE_ALARM = 1e-7  # the chance that one call of `simulation_agrees` fails a right answer, whatever the seed


def within(name: str, value: Any, low: float, high: float, kind: Any = float, *, length: int | None = None) -> Any:
    """A notebook's parameter as `kind`, or an `InputError` that names the entry and its range.

    `kind` is `float`, `int`, or a list of them, to any depth. `length` is that of the innermost lists.

    >>> from cascade.notebook import within
    >>> within("n", "3", 1, 20, int)
    3
    >>> within("rates", [0.5, -2], 0.01, 100, list[float])
    Traceback (most recent call last):
    cascade_engine.errors.InputError: entry 2 of rates must be a number from 0.01 to 100, not -2
    """
    if isinstance(value, str):  # plain papermill passes a list as text
        try:
            value = json.loads(value)
        except ValueError:
            raise InputError(f"{name}: cannot read {value!r:.40} as a number or a list of numbers") from None
    if items := get_args(kind):
        values = list(value) if isinstance(value, list | tuple | range | np.ndarray | pd.Series) else [value]
        if length is not None and not get_args(items[0]) and len(values) != length:
            raise InputError(f"{name} must have {length} value{'s' * (length != 1)}, not {len(values)}")
        if not 1 <= len(values) <= MOST_VALUES:
            raise InputError(f"{name} must have from 1 to {MOST_VALUES} values, not {len(values)}")
        part = "value" if name.startswith("entry ") else "entry"
        return [
            within(f"{part} {place} of {name}", each, low, high, items[0], length=length)
            for place, each in enumerate(values, 1)
        ]
    if isinstance(value, np.ndarray):
        value = value.tolist()  # so that an array is refused where one number belongs
    return kind(in_range(value, name, low, high, whole=kind is not float))


def _passed(statement: str, *sizes: int) -> None:
    """A tick only if each part of the check had something in it."""
    if all(sizes):
        print(f"✓ {statement}")
    else:
        print(f"– nothing to check{' in part of this' * any(sizes)}: {statement}")


def check(statement: str, *conditions: Any) -> None:
    """Every condition is true, throughout. An empty one earns no tick.

    >>> from cascade.notebook import check
    >>> check("these are probabilities", [0 <= p <= 1 for p in (0.2, 0.9)])
    ✓ these are probabilities
    >>> check("these are probabilities", [])
    – nothing to check: these are probabilities
    """
    if any(map(callable, conditions)):
        raise TypeError(f"a condition is a function, which was not called: {statement}")
    arrays = [
        np.asarray(list(each) if isinstance(each, Iterator | Set | ValuesView) else each) for each in conditions
    ]
    if not arrays or any(np.any(pd.isna(each)) or not each.all() for each in arrays):
        raise AssertionError(f"not true: {statement}")
    _passed(statement, *(each.size for each in arrays))


def agree(statement: str, ours: Any, theirs: Any, rtol: float = 1e-9, atol: float = 1e-100) -> None:
    """Two computations give the same numbers, each to a relative tolerance.

    >>> from cascade.notebook import agree
    >>> agree("the series sums to 2", sum(0.5**i for i in range(60)), 2)
    ✓ the series sums to 2
    """
    ours, theirs = np.asarray(ours, dtype=float), np.asarray(theirs, dtype=float)
    np.testing.assert_allclose(ours, theirs, rtol, atol, equal_nan=False, err_msg=f"not true: {statement}")
    _passed(statement, ours.size * theirs.size)


def same(statement: str, left: Any, right: Any) -> None:
    """SymPy proves two expressions equal, or two lists or matrices entry by entry.

    >>> import sympy
    >>> from cascade.notebook import same
    >>> a = sympy.symbols("a")
    >>> same("R + Q = 1", 1 / (1 + a) + a / (1 + a), 1)
    ✓ R + Q = 1
    """
    import sympy  # slow to load, and only derivations need it

    several = isinstance(left, list | tuple | sympy.MatrixBase)
    pairs = list(zip(left, right, strict=True)) if several else [(left, right)]
    for one, other in pairs:
        difference = sympy.sympify(one - other)
        if (
            difference != 0
            and sympy.expand(sympy.numer(sympy.together(difference))) != 0
            and difference.simplify() != 0
        ):
            raise AssertionError(f"not true: {statement}; the two sides differ by {difference}")
    _passed(statement, len(pairs))


def simulation_agrees(system: System, trials: int, seed: Any, exact: Any = None) -> pd.DataFrame:
    """Simulated systems give the marginals `exact` (or the system's own), by an exact binomial test on each.

    It returns the simulated values, as `reliability_table` lays them out.

    >>> from scipy import stats
    >>> from cascade import Cascade
    >>> from cascade.notebook import simulation_agrees
    >>> system = Cascade(strength=stats.expon(), stress=stats.expon(), n=2)
    >>> simulated = simulation_agrees(system, 10_000, seed=1, exact=[1 / 2, 1 / 6])
    ✓ simulation agrees on all 2 marginals, with 10,000 systems for each
    """
    exact = system.marginals() if exact is None else np.asarray(exact)
    shares = system.simulate(trials, rng=seed).marginals
    counts = np.rint(shares * trials)
    chance = np.minimum(stats.binom.cdf(counts, trials, exact), stats.binom.sf(counts - 1, trials, exact))
    if not chance.size:
        _passed("simulation agrees", 0)
        return reliability_table(shares)
    if not chance.min() > FALSE_ALARM / (2 * chance.size):
        worst, (shares, exact) = np.argmin(chance), np.broadcast_arrays(shares, exact)
        raise AssertionError(f"{trials:,} simulated systems give {shares.flat[worst]}, not {exact.flat[worst]:.6g}")
    print(f"✓ simulation agrees on all {chance.size} marginals, with {trials:,} systems for each")
    return reliability_table(shares)


def reliability_table(marginals: Any, *, partial_sums: bool = True) -> pd.DataFrame:
    """From marginals along the last axis: the columns R(1), ..., R(n), then their running sums R_2, ..., R_n.

    With `partial_sums=False` the only sum is R_n.

    >>> from cascade.notebook import reliability_table
    >>> reliability_table([0.5, 0.25])
       R(1)  R(2)   R_2
    0   0.5  0.25  0.75
    """
    marginals = np.reshape(marginals, (-1, np.shape(marginals)[-1]))
    totals = np.cumsum(marginals, axis=1)
    each = {f"R({r})": column for r, column in enumerate(marginals.T, 1)}
    first = min(2, len(each)) if partial_sums else len(each)
    return pd.DataFrame(each | {f"R_{r}": column for r, column in enumerate(totals.T, 1) if r >= first})
