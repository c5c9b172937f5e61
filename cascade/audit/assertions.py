"""The assertions of a notebook. Each says what it checked, and never prints round-off."""

from collections.abc import Iterator, Set, ValuesView
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

from cascade.base_system import System
from cascade.output import refusal
from cascade.output.display import print_text

FALSE_ALARM = 1e-7  # the chance that one call of `simulation_agrees` fails a right answer, whatever the seed


def _passed(statement: str, *sizes: int) -> None:
    """A tick only if each part of the check had something in it."""
    if notice := refusal.notice():
        print_text(notice)
    elif all(sizes):
        print_text(f"✓ {statement}")
    elif any(sizes):
        print_text(f"– nothing to check in part of this: {statement}")
    else:
        print_text(f"– nothing to check: {statement}")


def check(statement: str, *conditions: Any) -> None:
    """Assert that every condition is true. An empty condition earns no tick.

    Args:
        statement: What is being checked, in words. It is printed after a tick.
        *conditions: Truth values, or arrays of them.

    Examples:
        >>> from cascade.notebook import check
        >>> check("these are probabilities", [0 <= p <= 1 for p in (0.2, 0.9)])
        ✓ these are probabilities
        >>> check("these are probabilities", [])
        – nothing to check: these are probabilities
    """
    if any(map(callable, conditions)):
        raise TypeError(f"a condition is a function, which was not called: {statement}")
    arrays = [_as_array(condition) for condition in conditions]
    if not arrays or any(np.any(pd.isna(array)) or not array.all() for array in arrays):
        raise AssertionError(f"not true: {statement}")
    _passed(statement, *(array.size for array in arrays))


def _as_array(condition: Any) -> np.ndarray:
    if isinstance(condition, Iterator | Set | ValuesView):  # NumPy would take it for one object, which is true
        condition = list(condition)
    return np.asarray(condition)


def agree(statement: str, ours: Any, theirs: Any, rtol: float = 1e-9, atol: float = 1e-100) -> None:
    """Assert that two computations give the same numbers.

    Args:
        statement: What is being checked, in words. It is printed after a tick.
        ours: A number or an array.
        theirs: What it should equal.
        rtol: The relative difference allowed.
        atol: The absolute difference allowed.

    Examples:
        >>> from cascade.notebook import agree
        >>> agree("the series sums to 2", sum(0.5**i for i in range(60)), 2)
        ✓ the series sums to 2
    """
    ours = np.asarray(ours, dtype=float)
    theirs = np.asarray(theirs, dtype=float)
    np.testing.assert_allclose(ours, theirs, rtol, atol, equal_nan=False, err_msg=f"not true: {statement}")
    _passed(statement, ours.size * theirs.size)


def same(statement: str, left: Any, right: Any) -> None:
    """Assert that SymPy can prove two expressions equal.

    Args:
        statement: What is being checked, in words. It is printed after a tick.
        left: An expression, or a list or a matrix of them.
        right: What it should equal, entry by entry.

    Examples:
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
        numerator = sympy.numer(sympy.together(difference))
        if sympy.expand(numerator) != 0 and difference.simplify() != 0:  # the quick proof first
            raise AssertionError(f"not true: {statement}; the two sides differ by {difference}")
    _passed(statement, len(pairs))


def simulation_agrees(system: System, trials: int, seed: Any, exact: Any = None) -> pd.DataFrame:
    """Assert that a simulation of a system gives the right marginals, by an exact binomial test on each.

    Args:
        system: A `Cascade`, or an array of systems in one.
        trials: How many systems to simulate.
        seed: The seed of the random numbers.
        exact: The marginals to expect. By default they are the system's own.

    Returns:
        DataFrame: The simulated values, with the columns of `reliability_table`.

    Examples:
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
    as_few = stats.binom.cdf(counts, trials, exact)
    as_many = stats.binom.sf(counts - 1, trials, exact)
    p_values = 2 * np.minimum(as_few, as_many)
    tests = p_values.size
    if not np.all(p_values * tests > FALSE_ALARM):  # Bonferroni
        worst = np.argmin(p_values)
        shares, exact = np.broadcast_arrays(shares, exact)
        raise AssertionError(f"{trials:,} simulated systems give {shares.flat[worst]}, not {exact.flat[worst]:.6g}")
    _passed(f"simulation agrees on all {tests} marginals, with {trials:,} systems for each", tests)
    return reliability_table(shares)


def three_ways(
    subject: str, system: System, closed_form: Any, trials: int, seed: Any, *, atol: float = 1e-100
) -> pd.DataFrame:
    """Assert that numerical integration and simulation both agree with a closed form.

    Args:
        subject: A name for the system, to print.
        system, trials, seed: As for `simulation_agrees`.
        closed_form: The values of R(1), ..., R(n) from the formula, along the last axis.
        atol: The absolute difference allowed. Raise it for a formula that loses digits by subtracting.

    Returns:
        DataFrame: The three results side by side, for the first system if there are many.

    Examples:
        >>> from scipy import stats
        >>> from cascade import Cascade
        >>> from cascade.notebook import three_ways
        >>> system = Cascade(strength=stats.expon(), stress=stats.expon(), n=2)
        >>> list(three_ways("like laws", system, [1 / 2, 1 / 6], 10_000, seed=1))
        ✓ like laws: quadrature agrees with the closed form
        ✓ simulation agrees on all 2 marginals, with 10,000 systems for each
        ['r', 'closed form', 'quadrature', 'simulation']
    """
    integrated = system.marginals()
    closed_form = np.asarray(closed_form, dtype=float)
    if closed_form.shape != integrated.shape:
        raise ValueError(f"{subject}: the closed form has the shape {closed_form.shape}, not {integrated.shape}")
    agree(f"{subject}: quadrature agrees with the closed form", integrated, closed_form, atol=atol)
    simulated = simulation_agrees(system, trials, seed)
    n = integrated.shape[-1]
    ways = {"closed form": closed_form, "quadrature": integrated, "simulation": simulated.to_numpy()}
    of_first_system = {way: values.ravel()[:n] for way, values in ways.items()}
    return pd.DataFrame({"r": range(1, n + 1), **of_first_system})


def reliability_table(marginals: Any, *, partial_sums: bool = True) -> pd.DataFrame:
    """Make a table of marginal reliabilities and their running sums.

    Args:
        marginals: R(1), ..., R(n), along the last axis.
        partial_sums: False keeps only the last sum, R_n.

    Returns:
        DataFrame: A row for each system, with the columns R(1), ..., R(n), then R_2, ..., R_n.

    Examples:
        >>> from cascade.notebook import reliability_table
        >>> reliability_table([0.5, 0.25])
           R(1)  R(2)   R_2
        0   0.5  0.25  0.75
    """
    n = np.shape(marginals)[-1]
    marginals = np.reshape(marginals, (-1, n))
    totals = np.cumsum(marginals, axis=1)
    columns = {f"R({r})": marginals[:, r - 1] for r in range(1, n + 1)}
    first_total = min(2, n) if partial_sums else n  # R_1 is R(1), so only a single component has it
    for r in range(first_total, n + 1):
        columns[f"R_{r}"] = totals[:, r - 1]
    return pd.DataFrame(columns)
