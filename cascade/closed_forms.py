"""The marginals as formulas: the same rule as for numbers, on sums that integrate term by term."""

from typing import Any

import numpy as np
import sympy
from sympy import Expr

from cascade.rule import combine
from cascade_engine.arguments import whole_number
from cascade_engine.closed_forms.terms import NotSuchASum, Terms, read_terms
from cascade_engine.errors import InputError
from cascade_engine.formula_laws.family import family

MOST_COMPONENTS = 100


def closed_form(
    *,
    strength: Any,
    stress: Any,
    x: sympy.Symbol,
    n: int | None = None,
    k: Any = None,
    m: Any = None,
    stress_factors: Any = None,
    strength_factors: Any = None,
    shared_stress: bool = True,
    needed: int = 1,
    switch: Any = 1,
) -> list[Expr]:
    """R(1), ..., R(n) as SymPy expressions, from the distribution functions of the strength and the stress in `x`.

    The survival functions must be sums of powers times exponentials of one common power of x, for x > 0:
    exponential, Rayleigh, Weibull with one shape, Lindley, Akash, gamma with a whole shape, and their mixtures.
    `strength` may be a list. The other arguments are those of `Cascade`, and may be symbols, which are taken as
    positive.

    >>> import cascade, sympy
    >>> x, a, k = sympy.symbols("x a k", positive=True)
    >>> cascade.closed_form(strength=1 - sympy.exp(-a * x), stress=1 - sympy.exp(-x), x=x, n=2, k=k)
    [1/(a + 1), -1/(a*k + a + 1) + 1/(a*k + 1)]
    """
    if not isinstance(x, sympy.Symbol):
        raise TypeError(f"x must be a SymPy symbol, not {x!r:.60}")
    n = _count(
        n, {"strength": strength, "stress_factors": stress_factors, "strength_factors": strength_factors}, k, m
    )
    needed, symbols = whole_number(needed, "needed", n), _PositiveSymbols(x)
    strengths = strength if isinstance(strength, list | tuple) else [strength] * n
    on_stress = _factors(symbols, k, "k", stress_factors, "stress_factors", n, needed)
    on_strength = _factors(symbols, m, "m", strength_factors, "strength_factors", n, needed)
    if ((switch := symbols.read(switch, "switch")) - 1).is_positive or switch.is_negative:
        raise InputError(f"switch must be from 0 to 1, not {switch}")
    try:
        marginals = _marginals(
            [symbols.read(each, "strength") for each in strengths],
            symbols.read(stress, "stress"),
            symbols.read(x, "x"),
            [on_one / on_other for on_one, on_other in zip(on_stress, on_strength, strict=True)],
            shared_stress,
            needed,
            switch,
        )
    except NotSuchASum as reason:
        raise InputError(f"no closed form: {reason}. cascade.Cascade computes the numbers for any laws") from None
    return [each.xreplace(symbols.originals) for each in marginals]


class _PositiveSymbols:
    """Stand-ins for the user's symbols, so that a power of a product splits."""

    def __init__(self, x: sympy.Symbol) -> None:
        self.x = x
        self.originals: dict[Expr, Expr] = {}

    def read(self, value: Any, argument: str) -> Expr:
        try:
            expression = sympy.sympify(value, strict=True)
        except sympy.SympifyError:
            expression = None
        if not isinstance(expression, Expr):
            raise TypeError(f"{argument} must be a SymPy expression or a number, not {value!r:.60}")
        if argument not in ("strength", "stress", "x") and expression.has(self.x):
            raise InputError(f"{argument} cannot hold {self.x}")
        stand_ins = {each: sympy.Symbol(each.name, positive=True) for each in expression.free_symbols}
        for original, stand_in in stand_ins.items():
            if original.is_nonpositive:
                raise InputError(f"the symbols of {argument} must be positive, and {original} is not")
            if self.originals.setdefault(stand_in, original) != original:
                raise InputError(f"two different symbols are named {original}: make each only once")
        exact = {each: sympy.Rational(str(float(each))) for each in expression.atoms(sympy.Float)}
        return expression.xreplace(stand_ins | exact)


def _count(n: Any, given: dict[str, Any], k: Any, m: Any) -> int:
    counts = {name: len(value) for name, value in given.items() if isinstance(value, list | tuple)}
    counts |= {} if n is None else {"n": n}
    if len(set(counts.values())) > 1:
        raise InputError(f"the numbers of components differ: {counts}")
    if not counts and (k is not None or m is not None):
        raise InputError("k and m act only on standbys: give n, the number of components")
    return whole_number(next(iter(counts.values()), 1), "n", MOST_COMPONENTS)


def _factors(
    symbols: _PositiveSymbols, base: Any, name: str, listed: Any, list_name: str, n: int, needed: int
) -> list[Expr]:
    if listed is None:
        base = symbols.read(1 if base is None else base, name)
        factors = [base ** max(0, index - needed) for index in range(1, n + 1)]
    elif base is None and isinstance(listed, list | tuple):
        factors, name = [symbols.read(each, list_name) for each in listed], list_name
    else:
        raise InputError(f"give {name}, or a list as {list_name}, but not both")
    if any(each.is_nonpositive for each in factors):
        raise InputError(f"{name} must be positive")
    return factors


def _marginals(
    strengths: list[Expr], stress: Expr, x: Expr, ratios: list[Expr], shared: bool, needed: int, switch: Expr
) -> list[Expr]:
    powers: set[Expr] = set()
    survivals = {cdf: read_terms(1 - cdf, x, powers).tidied() for cdf in {*strengths, stress}}
    if len(powers) > 1:
        listing = " and ".join(sorted(str(x**power) for power in powers))
        raise NotSuchASum(f"the exponentials hold {listing}, not one common power of {x}")
    for cdf, survival in survivals.items():
        _check_survival(survival, cdf, x, powers)
    (beta,) = powers
    density = survivals[stress].derivative(beta) * -1
    holds = np.array(
        [survivals[cdf].at_multiple(ratio, beta) for cdf, ratio in zip(strengths, ratios, strict=True)]
    )
    if not shared:
        holds = np.array([(density * each).integral(beta) for each in holds])
    outcomes = combine(1 - holds, holds, needed)[:-1]
    if shared:
        outcomes = np.array([(density * each).integral(beta) for each in outcomes])
    return [switch ** max(0, index - needed) * each for index, each in enumerate(outcomes, 1)]


def _check_survival(survival: Terms, cdf: Expr, x: Expr, powers: set[Expr]) -> None:
    if not survival.terms or any(power.is_negative for power in powers):
        raise NotSuchASum(f"1 - ({cdf}) does not fall like an exponential of a positive power of {x}")
    if any(rate.is_nonpositive for rate, _ in survival.by_key):
        raise NotSuchASum(
            f"1 - ({cdf}) has a term that does not fall exponentially. Check that it is a distribution function"
        )
    at_zero = sympy.Add(*(coefficient for _, power, coefficient in survival.terms if power == 0))
    if any(power.is_negative for _, power in survival.by_key) or sympy.simplify(at_zero - 1) != 0:
        raise InputError(f"{cdf} is not 0 at {x} = 0, so it is not the distribution function of a positive law")
    family(cdf=cdf, x=x, parameters=list(sympy.ordered(cdf.free_symbols - {x})))  # it refuses a negative density
