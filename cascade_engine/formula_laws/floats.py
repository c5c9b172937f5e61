"""Floating-point arithmetic in which each value carries a bound on its rounding error.

An infinite value with a finite error is surely too large for floating point. An error that is infinite or NaN means
that nothing is known.
"""

import functools
from collections.abc import Callable
from typing import Any

import numpy as np
import sympy
from sympy import Expr
from sympy.codegen.cfunctions import expm1, log1p

from cascade_engine.formula_laws.functions import for_numpy
from cascade_engine.formula_laws.rewriting import BetterOfTwoForms
from cascade_engine.tails.standard_laws import EPS

Bounded = tuple[Any, Any]  # a value and its absolute error
SMALLEST = float(np.finfo(float).tiny)  # what underflow may lose
LARGEST = float(np.finfo(float).max)
LARGEST_LOG = float(np.log(LARGEST))
NO_LOSS = 64 * EPS  # a form with a smaller relative error needs no second form
# The relative errors of NumPy's and SciPy's functions.
ELEMENTARY = dict.fromkeys([sympy.Pow, sympy.log, expm1, log1p], EPS) | {sympy.loggamma: 4 * EPS}
SPECIAL = 32 * EPS


class InFloats:
    """The values of expressions at some points. Each part of them is worked out once."""

    def __init__(self, symbols: tuple[sympy.Symbol, ...], values: Any) -> None:
        self._known: dict[Expr, Bounded] = {
            symbol: (value, 0.0) for symbol, value in zip(symbols, values, strict=True)
        }

    def of(self, node: Expr) -> Bounded:
        if (found := self._known.get(node)) is None:
            found = self._known[node] = self._worked_out(node)
        return found

    def chosen_pieces(self, node: sympy.Piecewise) -> list[Any]:
        """For each piece, where its condition holds."""
        symbols = tuple(sympy.ordered(node.free_symbols))
        point = [self.of(each)[0] for each in symbols]
        return [np.asarray(for_numpy(test, symbols)(*point)) for _, test in node.args]

    def _worked_out(self, node: Any) -> Bounded:
        if node.is_Atom:
            return _constant(node)
        if node.is_Add:
            return functools.reduce(add, map(self.of, node.args))
        if node.is_Mul:
            return self._product(node.args)
        if isinstance(node, BetterOfTwoForms):
            return self._better(*node.args)
        if isinstance(node, sympy.Piecewise):
            chosen = self.chosen_pieces(node)
            values, errors = zip(*(self.of(piece) for piece, _ in node.args), strict=True)
            return np.select(chosen, values, np.nan), np.select(chosen, errors, np.nan)
        if isinstance(node, sympy.exp):
            return exponential(self.of(node.args[0]))
        return applied(node.func, [self.of(each) for each in node.args])

    def _product(self, factors: tuple[Expr, ...]) -> Bounded:
        if factors[0] is sympy.S.NegativeOne:  # exact, so x − c keeps its digits near c
            value, error = self._product(factors[1:])
            return -value, error
        return functools.reduce(multiply, map(self.of, factors))

    def _better(self, first: Expr, second: Expr) -> Bounded:
        value, error = self.of(first)
        if (error < NO_LOSS * np.abs(value)).all():
            return value, error
        return better((value, error), self.of(second))


def better(first: Bounded, second: Bounded) -> Bounded:
    second_wins = (second[1] < first[1]) | np.isnan(first[1])
    return np.where(second_wins, second[0], first[0]), np.where(second_wins, second[1], first[1])


def is_exact(error: Any) -> bool:
    """As the values of the symbols are, and whole numbers."""
    return isinstance(error, float) and error == 0


def rounding(value: Any, relative: float = EPS) -> Any:
    return relative * np.minimum(np.abs(value), LARGEST)


def add(left: Bounded, right: Bounded) -> Bounded:
    total = left[0] + right[0]
    return total, left[1] + right[1] + rounding(total, EPS / 2)


def multiply(left: Bounded, right: Bounded) -> Bounded:
    left_value, left_error = left
    right_value, right_error = right
    product = left_value * right_value
    error = EPS / 2 * abs(product) + SMALLEST
    if not is_exact(right_error):
        error = error + abs(left_value) * right_error
    if not is_exact(left_error):
        error = error + (abs(right_value) + right_error) * left_error
    return product, error


def exponential(power: Bounded) -> Bounded:
    exponent, exponent_error = power
    value = np.exp(exponent)
    error = np.exp(exponent + exponent_error) * np.minimum(exponent_error, 1) + (EPS * value + SMALLEST)
    return value, np.where(exponent - exponent_error > LARGEST_LOG, SMALLEST, error)


def applied(function: Any, arguments: list[Bounded]) -> Bounded:
    """A SymPy function of bounded values. Its error is how far it moves when each argument moves by its own."""
    compute = _in_numpy(function, len(arguments))
    values = [value for value, _ in arguments]
    result = compute(*values)
    error = rounding(result, ELEMENTARY.get(function, SPECIAL)) + SMALLEST
    for index, (value, doubt) in enumerate(arguments):
        if function not in ELEMENTARY and index == len(arguments) - 1:
            doubt = doubt + rounding(value)  # a special function is only as exact as if x had been rounded
        if not is_exact(doubt):
            changes = []
            for moved_value in (np.minimum(value - 2 * doubt, LARGEST), np.maximum(value + 2 * doubt, -LARGEST)):
                moved = compute(*values[:index], moved_value, *values[index + 1 :])
                changes.append(np.where(moved == result, 0.0, np.abs(moved - result)))
            # One of the two moves may leave the function's domain. But an unknown argument leaves all unknown.
            error = np.where(doubt < np.inf, error + np.fmax(*changes), np.inf)
    return result, error


@functools.lru_cache(maxsize=1024)
def _constant(number: Expr) -> Bounded:
    value = np.float64(number)
    fits = number.is_Number and np.isfinite(value) and sympy.Rational(number) == sympy.Rational(float(value))
    return value, 0.0 if fits else rounding(value, EPS / 2) + SMALLEST


@functools.cache
def _in_numpy(function: Any, count: int) -> Callable:
    arguments = sympy.symbols(f"a:{count}")
    return for_numpy(function(*arguments), arguments)
