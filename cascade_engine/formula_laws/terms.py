"""Sums of terms c·x^p·exp(−r·x^β). They are closed under sums and products, and integrate to gamma functions."""

import functools
import operator
from collections import defaultdict
from collections.abc import Iterable
from typing import Any

import sympy
from sympy import Expr

from cascade_engine.errors import InputError

MOST_TERMS = 3_000
HIGHEST_POWER = 100  # of a sum that is multiplied out


class NoClosedForm(InputError):
    def __str__(self) -> str:
        return f"no closed form: {self.args[0]}"


class Terms:
    """`by_key` maps (r, p) to c. The common power β is kept by the caller."""

    def __init__(self, terms: Iterable[tuple[Any, Any, Any]]) -> None:
        gathered = defaultdict(list)
        for rate, power, coefficient in terms:
            gathered[sympy.S(rate), sympy.S(power)].append(coefficient)
        totals = {key: sympy.Add(*parts) for key, parts in gathered.items()}
        self.by_key = {key: total for key, total in totals.items() if total != 0}

    @property
    def terms(self) -> list[tuple[Expr, Expr, Expr]]:
        return [(*key, coefficient) for key, coefficient in self.by_key.items()]

    def __add__(self, other: Any) -> "Terms":
        return Terms(self.terms + _as_terms(other).terms)

    def __mul__(self, other: Any) -> "Terms":
        theirs = _as_terms(other).terms
        if len(self.by_key) * len(theirs) > MOST_TERMS:
            raise NoClosedForm(f"it would have over {MOST_TERMS:,} terms. cascade.Cascade computes the numbers")
        return Terms((r + s, p + q, c * d) for r, p, c in self.terms for s, q, d in theirs)

    __radd__ = __add__
    __rmul__ = __mul__

    def __rsub__(self, other: Any) -> "Terms":
        return self * -1 + other

    def tidied(self) -> "Terms":
        """With equal terms gathered, however they were written."""
        gathered = Terms((sympy.expand(r), sympy.expand(p), c) for r, p, c in self.terms)
        return Terms((r, p, sympy.factor(c)) for r, p, c in gathered.terms)

    def at_multiple(self, factor: Expr, beta: Expr) -> "Terms":
        """The same function of factor·x."""
        return Terms((sympy.expand(r * factor**beta), p, c * factor**p) for r, p, c in self.terms)

    def derivative(self, beta: Expr) -> "Terms":
        of_powers = [(r, p - 1, c * p) for r, p, c in self.terms]
        of_exponentials = [(r, p + beta - 1, -c * r * beta) for r, p, c in self.terms]
        return Terms(of_powers + of_exponentials).tidied()

    def integral(self, beta: Expr) -> Expr:
        """From 0 to infinity."""
        orders = {p: sympy.expand((p + 1) / beta) for _, p in self.by_key}
        return sympy.Add(*(c / beta * sympy.gamma(orders[p]) / r ** orders[p] for r, p, c in self.terms))


def _as_terms(value: Any) -> Terms:
    return value if isinstance(value, Terms) else Terms([(0, 0, value)])


def read_terms(expression: Expr, x: sympy.Symbol, powers: set[Expr]) -> Terms:
    """An expression in positive symbols as such a sum. Each power of x inside an exponential is added to `powers`."""
    if not expression.has(x):
        return _as_terms(expression)
    if expression == x:
        return Terms([(0, 1, 1)])
    if expression.is_Add or expression.is_Mul:
        parts = [read_terms(each, x, powers) for each in expression.args]
        return functools.reduce(operator.add if expression.is_Add else operator.mul, parts)
    base, exponent = expression.as_base_exp()
    if not base.has(x):
        return _exponential(read_terms(exponent * sympy.log(base), x, powers), expression, powers)
    if exponent != 1 and not exponent.has(x):
        inner = read_terms(base, x, powers)
        if len(inner.terms) == 1:
            return Terms((r * exponent, p * exponent, c**exponent) for r, p, c in inner.terms)
        if exponent.is_Integer and 0 < exponent <= HIGHEST_POWER:
            return inner * read_terms(base ** (exponent - 1), x, powers)
    raise NoClosedForm(f"{expression} is not a sum of powers of {x} times exponentials")


def _exponential(exponent: Terms, expression: Expr, powers: set[Expr]) -> Terms:
    if any(rate != 0 for rate, _ in exponent.by_key):
        raise NoClosedForm(f"{expression} has an exponential in its exponent")
    powers.update(sympy.expand(p) for _, p in exponent.by_key if p != 0)
    rate = -sympy.Add(*(c for _, p, c in exponent.terms if p != 0))
    constant = sympy.Add(*(c for _, p, c in exponent.terms if p == 0))
    return Terms([(rate, 0, sympy.exp(constant))])
