"""A SymPy expression on NumPy arrays, with a bound on its rounding error.

A law's formula is written for people: 1 − exp(−x) has no digits near 0. So it is rewritten where a better form is
known, the error is carried through each operation, and what still cancels can be redone in mpmath.
"""

import functools
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import mpmath
import numpy as np
import sympy
from numpy import ndarray
from scipy import special
from sympy import Expr
from sympy.codegen.cfunctions import expm1, log1p

from cascade_engine.tails.standard_laws import EPS

Bounded = tuple[Any, Any]  # a value and its absolute error
ACCURATE_ENOUGH = 1e-11
BLOCK = 2**14  # points at once: every node of the expression keeps two arrays


class BetterOfTwoForms(sympy.Function):
    """Two forms of one value. Each point takes the one with the smaller error."""


class GammaBelow(sympy.Function):
    """The regularised incomplete gamma function. SymPy would write its own out as 1 − (a sum)."""


class GammaAbove(sympy.Function):
    """Its complement."""


@dataclass(frozen=True)
class Formula:
    expression: Expr
    symbols: tuple[sympy.Symbol, ...]

    def plain(self, *values: Any) -> ndarray:
        """As it is written."""
        with np.errstate(all="ignore"):
            return _compiled(self.expression, self.symbols)(*values) + np.zeros(np.broadcast(*values).shape)

    @np.errstate(all="ignore")
    def accurate(self, *values: Any, x_is_rounded: bool = False) -> ndarray:
        """To eleven digits, however much the formula cancels; or to as many as a rounded x leaves."""
        value, error = evaluate([self], *values)[0]
        points = np.broadcast_arrays(*values)
        lost = ~(error <= ACCURATE_ENOUGH * np.abs(value) + 1e-300)
        if x_is_rounded and lost.any():
            x, *others = (each[lost] for each in points)
            change = evaluate([self], x * (1 + 1e-9), *others)[0][0] - value[lost]
            rounding = 8 * EPS * (4 + np.abs(np.log(np.abs(x))))  # of x, or of log x where the formula takes that
            lost[lost] = ~(np.isfinite(change) & (error[lost] < rounding / 1e-9 * np.abs(change)))
        for index in np.flatnonzero(lost):
            if np.isfinite(point := [each.flat[index] for each in points]).all():
                value.flat[index] = self._in_mpmath(point, cancelled=np.isfinite(error.flat[index]))
        return value

    def logarithm(self, *values: Any) -> ndarray:
        """Quickly, and also where the value itself underflows."""
        value = self.plain(*values)
        with np.errstate(all="ignore"):
            if (in_range := (value > 1e-300) & (value < np.inf) | (value < 0)).all():
                return np.log(value)
            logs, points = np.array(np.log(value)), [each[~in_range] for each in np.broadcast_arrays(*values)]
            by_parts, error = evaluate([Formula(_log_by_parts(self.expression), self.symbols)], *points)[0]
            logs[~in_range] = np.where(error < 1e-6 * np.abs(by_parts), by_parts, logs[~in_range])
            return logs

    def _in_mpmath(self, point: list[float], cancelled: bool) -> float:
        function, last = _compiled_for_mpmath(self.expression, self.symbols), mpmath.nan
        for digits in (30, 60, 180, 400, 800):
            with mpmath.workdps(digits):
                try:
                    value = function(*(mpmath.mpf(float(each)) for each in point))
                except (ArithmeticError, ValueError):
                    value = mpmath.nan
                # Where terms cancel, 0 may only mean that there are still too few digits.
                if (value or not cancelled) and abs(value - last) <= 1e-15 * abs(value) + 1e-320:
                    break
                last = value
        return float(value) if isinstance(value, mpmath.mpf | int | float) else np.nan


def evaluate(formulas: list[Formula], *values: Any) -> list[tuple[ndarray, ndarray]]:
    """Each formula's value and absolute error. They have the same symbols, and share their common parts."""
    shape = np.broadcast(*values).shape
    flat = [np.broadcast_to(each, shape).ravel() if np.size(each) > 1 else np.ravel(each) for each in values]
    found = np.empty((len(formulas), 2, int(np.prod(shape))))
    with np.errstate(all="ignore"):
        for start in range(0, found.shape[-1], BLOCK):
            block = slice(start, start + BLOCK)
            known = {
                symbol: (np.asarray(each[block] if each.size > 1 else each[0], float), 0.0)
                for symbol, each in zip(formulas[0].symbols, flat, strict=True)
            }
            for result, formula in zip(found, formulas, strict=True):
                result[0, block], result[1, block] = _bounded(_stable_form(formula.expression), known)
    return [(value.reshape(shape), error.reshape(shape)) for value, error in found]


def _bounded(node: Any, known: dict[Any, Bounded]) -> Bounded:
    if node not in known:
        known[node] = _of_node(node, known)
    return known[node]


def _of_node(node: Any, known: dict[Any, Bounded]) -> Bounded:
    if node.is_Atom:
        return np.float64(node), 0.0 if node.is_Integer else EPS / 2 * abs(float(node))
    if isinstance(node, BetterOfTwoForms):
        value, error = _bounded(node.args[0], known)
        if np.all(error <= 64 * EPS * np.abs(value)):
            return value, error
        other, other_error = _bounded(node.args[1], known)
        better = (other_error < error) | np.isnan(error)
        return np.where(better, other, value), np.where(better, other_error, error)
    if isinstance(node, sympy.Piecewise):
        symbols = tuple(sympy.ordered(node.free_symbols))
        point = [known[each][0] for each in symbols]
        chosen = [np.asarray(_compiled(test, symbols)(*point)) for _, test in node.args]
        values, errors = zip(*(_bounded(piece, known) for piece, _ in node.args), strict=True)
        return np.select(chosen, values, np.nan), np.select(chosen, errors, np.nan)
    return _of_operation(node, [_bounded(each, known) for each in node.args])


def _of_operation(node: Expr, arguments: list[Bounded]) -> Bounded:
    (value, error), *others = arguments
    if node.is_Mul and node.args[0] == -1 and len(others) == 1:  # exact, so x − c keeps its digits near c
        return -others[0][0], others[0][1]
    if node.is_Add or node.is_Mul:
        for other, other_error in others:
            if node.is_Add:
                value, error = value + other, error + other_error
            else:
                value, error = value * other, np.abs(value) * other_error + (np.abs(other) + other_error) * error
            error = error + EPS / 2 * np.abs(value)
        return value, error
    function, plain = _operation(node.func, len(arguments)), [each for each, _ in arguments]
    value = function(*plain)
    error = (1 if node.func in (sympy.Pow, sympy.exp, sympy.log, expm1, log1p) else 32) * EPS * np.abs(value)
    for index, (argument, argument_error) in enumerate(arguments):
        if np.ndim(argument_error) or argument_error:
            moved = function(*plain[:index], argument + 2 * argument_error, *plain[index + 1 :])
            error = error + np.abs(moved - value)
    return value, error


@functools.cache
def _operation(function: Any, count: int) -> Callable:
    arguments = sympy.symbols(f"a:{count}")
    return _compiled(function(*arguments), arguments)


@functools.lru_cache(maxsize=256)
def _compiled(expression: Expr, symbols: tuple[sympy.Symbol, ...]) -> Callable:
    functions = {"GammaBelow": special.gammainc, "GammaAbove": special.gammaincc}
    return sympy.lambdify(symbols, expression, [functions, "scipy", "numpy"], dummify=True)


@functools.lru_cache(maxsize=256)
def _compiled_for_mpmath(expression: Expr, symbols: tuple[sympy.Symbol, ...]) -> Callable:
    def exp(power: Any) -> Any:
        if abs(power) < 1e6:
            return mpmath.exp(power)
        if not abs(power) < 10**400:  # mpmath would try to write out the exponent of exp(exp(1e100))
            return mpmath.exp(power * mpmath.inf)
        in_bits = power / mpmath.ln2  # mpmath takes a huge power for a whole number, and multiplies it out
        return 2 ** mpmath.frac(in_bits) * mpmath.ldexp(1, int(mpmath.floor(in_bits.real)))

    functions = {
        "exp": exp,
        "GammaBelow": lambda a, x: mpmath.gammainc(a, 0, x, regularized=True),
        "GammaAbove": lambda a, x: mpmath.gammainc(a, x, regularized=True),
    }
    expression = expression.replace(
        lambda node: node.is_Pow and node.exp.has(symbols[0]),
        lambda node: sympy.exp(node.exp * sympy.log(node.base), evaluate=False),
    )
    return sympy.lambdify(symbols, expression, [functions, "mpmath"], dummify=True)


@functools.lru_cache(maxsize=4096)
def _stable_form(node: Any) -> Any:
    """The same expression, with second forms for 1 − (a product), 1 ± erf, and a power or logarithm of a value near 1."""
    if node.is_Atom or not isinstance(node, Expr):
        return node
    if isinstance(node, sympy.Piecewise):
        return sympy.Piecewise(*((_stable_form(piece), test) for piece, test in node.args))
    if isinstance(node, sympy.log):
        return _logarithm(node.args[0])
    plain = node.func(*map(_stable_form, node.args))
    if node.is_Pow and not node.exp.is_number and node.base.is_Add and node.base.as_coeff_Add()[0] == 1:
        return BetterOfTwoForms(plain, sympy.exp(_stable_form(node.exp) * _logarithm(node.base), evaluate=False))
    constant, rest = node.as_coeff_Add()
    if not (node.is_Add and constant):
        return plain
    share, term = (rest / constant).as_coeff_Mul()
    if abs(share) == 1 and isinstance(term, sympy.erf):
        return constant * sympy.erfc(-share * _stable_form(term.args[0]), evaluate=False)
    if share == -1 and not term.is_Add and not term.is_Atom:
        return BetterOfTwoForms(plain, -constant * expm1(_logarithm(term), evaluate=False))
    return plain


@functools.lru_cache(maxsize=256)
def _log_by_parts(node: Expr) -> Expr:
    """The logarithm of its size, as a sum over its factors."""
    if isinstance(node, sympy.exp):
        return node.args[0]
    if node.is_Mul:
        return sympy.Add(*map(_log_by_parts, node.args))
    return node.exp * _log_by_parts(node.base) if node.is_Pow else sympy.log(sympy.Abs(node, evaluate=False))


def _logarithm(node: Expr) -> Expr:
    if isinstance(node, sympy.exp):
        return _stable_form(node.args[0])
    plain = sympy.log(_stable_form(node), evaluate=False)
    if node.is_Mul:
        return BetterOfTwoForms(plain, sympy.Add(*map(_logarithm, node.args)))
    if node.is_Pow:
        return BetterOfTwoForms(_stable_form(node.exp) * _logarithm(node.base), plain)
    if node.is_Add and node.as_coeff_Add()[0] == 1:
        return BetterOfTwoForms(plain, log1p(_stable_form(node - 1), evaluate=False))
    return plain
