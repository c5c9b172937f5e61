"""Arithmetic on the logarithms of values, each with a bound on its error. Here a density of 1e-5000 keeps its digits."""

import functools
from typing import Any, NamedTuple

import numpy as np
import sympy
from sympy import Expr
from sympy.codegen.cfunctions import expm1, log1p

from cascade_engine.formula_laws import floats
from cascade_engine.formula_laws.floats import Bounded, InFloats, rounding
from cascade_engine.formula_laws.rewriting import BetterOfTwoForms, scaled_form
from cascade_engine.tails.standard_laws import EPS

NO_LOSS = 1e-12  # an error in a logarithm, or a share of a large one, that needs no second form
# Below exp(LOG_OF_SMALL), each of these functions equals its argument to every digit.
LIKE_THEIR_ARGUMENT = (expm1, log1p, sympy.sin, sympy.tan, sympy.tanh, sympy.asin, sympy.atan, sympy.asinh)
LOG_OF_SMALL = -40.0
NO_DIGITS = 0.25  # a relative error from which not even the sign is sure


class Logged(NamedTuple):
    """The value sign·exp(log). `error` bounds the error of `log`."""

    sign: Any
    log: Any
    error: Any

    def as_float(self) -> Bounded:
        size, error = floats.exponential((self.log, self.error))
        return self.sign * size, error


def logged(value: Any, error: Any) -> Logged:
    size = np.abs(value)
    log = np.log(size)
    if floats.is_exact(error):
        return Logged(np.copysign(1.0, value), log, rounding(log))
    known = (error < NO_DIGITS * size) & (size < np.inf)
    return Logged(np.copysign(1.0, value), log, np.where(known, 2 * error / size + EPS * np.abs(log), np.inf))


class InLogarithms:
    """The logarithms of expressions at some points. Each part of them is worked out once."""

    def __init__(self, symbols: tuple[sympy.Symbol, ...], values: Any) -> None:
        self._floats = InFloats(symbols, values)
        self._known: dict[Expr, Logged] = {}

    def of(self, node: Expr) -> Logged:
        if (found := self._known.get(node)) is None:
            found = self._known[node] = self._worked_out(node)
        return found

    def _as_float(self, node: Expr) -> Bounded:
        """Floats keep more digits, so logarithms serve only where a part of the expression leaves their range."""
        value, error = self._floats.of(node)
        if (error < NO_LOSS * (1 + np.abs(value))).all():
            return value, error
        return floats.better((value, error), self.of(node).as_float())

    def _worked_out(self, node: Any) -> Logged:
        if node.is_Atom:
            return logged(*self._floats.of(node))
        if node.is_Add:
            return _sum([self.of(each) for each in node.args])
        if node.is_Mul:
            return self._product(node.args)
        if node.is_Pow:
            return _power(self.of(node.base), self._floats.of(node.exp))
        if isinstance(node, sympy.exp):
            return Logged(1.0, *self._as_float(node.args[0]))
        if isinstance(node, sympy.log):
            sign, log, error = self.of(node.args[0])
            return logged(np.where(sign > 0, log, np.nan), error + floats.SMALLEST)
        if isinstance(node, BetterOfTwoForms):
            return self._better(self.of(node.args[0]), node.args[1])
        if isinstance(node, sympy.Piecewise):
            chosen = self._floats.chosen_pieces(node)
            parts = zip(*(self.of(piece) for piece, _ in node.args), strict=True)
            return Logged(*(np.select(chosen, part, np.nan) for part in parts))
        return self._function(node)

    def _product(self, factors: tuple[Expr, ...]) -> Logged:
        if factors[0] is sympy.S.NegativeOne:
            sign, log, error = self._product(factors[1:])
            return Logged(-sign, log, error)
        smallest_array_first = sorted(map(self.of, factors), key=lambda factor: factor.log.size)
        return functools.reduce(_multiply, smallest_array_first)

    def _function(self, node: Expr) -> Logged:
        found = logged(*floats.applied(node.func, [self._as_float(each) for each in node.args]))
        if isinstance(node, LIKE_THEIR_ARGUMENT):
            argument = self.of(node.args[0])
            return _either(argument.log + argument.error < LOG_OF_SMALL, argument, found)
        scaled = scaled_form(node)
        return found if scaled is None else self._better(found, scaled)

    def _better(self, first: Logged, second_form: Expr) -> Logged:
        if (first.error < NO_LOSS * (1 + np.abs(first.log))).all():
            return first
        return better_logged(first, self.of(second_form))


def better_logged(first: Logged, second: Logged) -> Logged:
    first_is_unknown = np.isnan(first.sign * first.log) | np.isnan(first.error)
    second_is_better = (second.error < first.error) & ~np.isnan(second.sign * second.log)
    return _either(first_is_unknown | second_is_better, second, first)


def _either(condition: Any, if_true: Logged, if_false: Logged) -> Logged:
    return Logged(*(np.where(condition, *pair) for pair in zip(if_true, if_false, strict=True)))


def _multiply(left: Logged, right: Logged) -> Logged:
    log, error = floats.add((left.log, left.error), (right.log, right.error))
    return Logged(left.sign * right.sign, log, error)


def _power(base: Logged, exponent: Bounded) -> Logged:
    log, error = floats.multiply((base.log, base.error), exponent)
    sign = 1.0 if np.greater(base.sign, 0).all() else np.power(base.sign, exponent[0])
    return Logged(sign, log, error)


def _sum(terms: list[Logged]) -> Logged:
    """Each term is taken as a share of the largest."""
    largest = functools.reduce(np.maximum, [term.log for term in terms])
    total = 0.0
    error = len(terms) * EPS
    for term in terms:
        gap = np.fmin(term.log - largest, 0)  # 0 also where both are infinite
        total = total + term.sign * np.exp(gap)
        error = error + np.exp(np.minimum(gap + term.error, 0)) * term.error
    size = np.abs(total)
    log = largest + np.log(size)
    error = error / size
    cancelled = (size < 0.5) & (error > NO_DIGITS)
    return Logged(np.copysign(1.0, total), log, np.where(cancelled, np.inf, error + rounding(log)))
