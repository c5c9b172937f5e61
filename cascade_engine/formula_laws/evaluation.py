"""A SymPy expression on NumPy arrays, to a known accuracy.

A law's formula is written for people: 1 − exp(−x) has no digits near 0, and x^a overflows. So it is rewritten where a
better form is known, and a bound on the error is carried through each operation. Where that bound is too wide in floats
and in logarithms alike, the point is worked out in mpmath.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import mpmath
import numpy as np
import sympy
from mpmath.libmp import NoConvergence
from numpy import ndarray
from sympy import Expr

from cascade_engine.formula_laws.floats import Bounded, InFloats, better
from cascade_engine.formula_laws.functions import GammaAbove as GammaAbove  # pickles look for these two here
from cascade_engine.formula_laws.functions import GammaBelow as GammaBelow
from cascade_engine.formula_laws.functions import for_mpmath, for_numpy
from cascade_engine.formula_laws.logarithms import InLogarithms, Logged, better_logged, logged
from cascade_engine.formula_laws.rewriting import precise_form, stable_form, with_whole_tails
from cascade_engine.tails.standard_laws import EPS

VALUE_TOLERANCE = 1e-11  # relative
UNDERFLOWING = 1e-300  # an absolute error that is allowed on top of it
CANCELLED = 1e-14  # the absolute error of a difference of terms near 1
LOG_TOLERANCE = 1e-9  # relative; absolute where the logarithm is between −1 and 1
ROUGH_LOG_TOLERANCE = 1e-6
FIRST_DIGITS = 30  # of mpmath
LATER_DIGITS = (60, 180, 400, 800)
BLOCK = 2**14  # points at once: every part of the expression keeps its own arrays


@dataclass(frozen=True)
class Formula:
    """The methods take a value or an array for each symbol. The first symbol is x."""

    expression: Expr
    symbols: tuple[sympy.Symbol, ...]

    def plain(self, *values: Any) -> ndarray:
        """Nearly as it is written, with no bound on the error. NumPy may warn of an overflow."""
        floats = [np.asarray(each, float) for each in values]  # a power of integers would wrap around
        function = for_numpy(with_whole_tails(self.expression), self.symbols)
        return function(*floats) + np.zeros(np.broadcast(*floats).shape)

    @np.errstate(all="ignore")
    def error_of_plain(self, *values: Any) -> ndarray:
        """A bound on it, or NaN where none is known."""
        value, error = evaluate([self], *values)[0]
        bound = np.abs(self.plain(*values) - value) + error
        return np.where(np.isfinite(bound), bound, np.nan)

    @np.errstate(all="ignore")
    def accurate(self, *values: Any, x_is_rounded: bool = False) -> ndarray:
        """To eleven digits, however much the formula cancels; or to as many as a rounded x leaves."""
        value, error = evaluate([self], *values, excused=0.0)[0]
        lost = _lacks_digits(value, error)
        if x_is_rounded and lost.any():
            lost[lost] = ~self._within_rounding_of_x(value[lost], error[lost], at_points(lost, values))
        if lost.any():
            value[lost] = [self._in_mpmath(point) for point in zip(*at_points(lost, values), strict=True)]
        return value

    @np.errstate(all="ignore")
    def logarithm(self, *values: Any, of_zero: float = -np.inf) -> ndarray:
        """To nine digits, also where the value is beyond floating point. It is NaN for a negative value.

        `of_zero` is the result where all the digits of mpmath cancel.
        """
        log, error = self._bounded_logarithm(values)
        if (lost := _log_lacks_digits(log, error, LOG_TOLERANCE)).any():
            points = zip(*at_points(lost, values), strict=True)
            exact = np.array([self._in_mpmath(point, log=True) for point in points])
            exact[exact == -np.inf] = of_zero
            # A rewritten form may still have six digits where mpmath, on the written form, has none.
            has_some_digits = ~_log_lacks_digits(log[lost], error[lost], ROUGH_LOG_TOLERANCE)
            log[lost] = np.where(~np.isfinite(exact) & has_some_digits, log[lost], exact)
        return log

    @np.errstate(all="ignore")
    def rough_logarithm(self, *values: Any) -> ndarray:
        """To six digits, or NaN where those would take mpmath."""
        log, error = self._bounded_logarithm(values)
        return np.where(_log_lacks_digits(log, error, ROUGH_LOG_TOLERANCE), np.nan, log)

    def needs_mpmath(self, *values: Any) -> ndarray:
        """Where `accurate` is slow."""
        return _lacks_digits(*evaluate([self], *values, excused=0.0)[0])

    def _bounded_logarithm(self, values: tuple[Any, ...]) -> Bounded:
        sign, log, error = _in_blocks(self._in_logarithms, values)
        if (lost := _log_lacks_digits(log, error, LOG_TOLERANCE)).any():
            again = logged(*_in_blocks(self._in_floats, at_points(lost, values)))
            sign[lost], log[lost], error[lost] = better_logged(Logged(sign[lost], log[lost], error[lost]), again)
        error[np.isnan(sign * log)] = np.inf
        log[(sign < 0) & (log > -np.inf)] = np.nan
        return log, error

    def _in_floats(self, values: list[ndarray]) -> Bounded:
        return InFloats(self.symbols, values).of(stable_form(self.expression))

    def _in_logarithms(self, values: list[ndarray]) -> Logged:
        return InLogarithms(self.symbols, values).of(stable_form(self.expression))

    def _within_rounding_of_x(self, value: ndarray, error: ndarray, points: list[ndarray]) -> ndarray:
        """Whether the error is no more than the rounding of x causes anyway."""
        x, *shapes = points
        step = 1e-9
        moved, _ = evaluate([self], x * (1 + step), *shapes)[0]
        slope = np.abs(moved - value) / step
        rounding = 8 * EPS * (4 + np.abs(np.log(np.abs(x))))  # of x, or of log x where the formula takes that
        return np.isfinite(slope) & (error < rounding * slope)

    def _in_mpmath(self, point: tuple[float, ...], log: bool = False) -> float:
        """The value or its logarithm, with more and more digits until two results agree."""
        if not np.isfinite(point).all():
            return np.nan
        function = for_mpmath(precise_form(self.expression), self.symbols)
        # With too few digits for 1 + x², two results could agree by both losing the same term.
        extra_digits = int(2 * max(abs(np.log10(abs(each) or 1)) for each in point))
        last = mpmath.nan
        precisions = [FIRST_DIGITS, *(digits + extra_digits for digits in LATER_DIGITS)]
        for digits in precisions:
            with mpmath.workdps(digits):
                value = _real_or_nan(function, point)
                result = _real_or_nan(mpmath.log, [value]) if log else value
                allowed = EPS * (abs(result) + (1 if log else UNDERFLOWING))
                settled = result == last or (mpmath.isfinite(result) and abs(result - last) <= allowed)
            # Where terms cancel, 0 may only mean that there are still too few digits.
            if settled and (value != 0 or digits == precisions[-1]):
                return float(result)
            last = result
        return np.nan


@np.errstate(all="ignore")
def evaluate(formulas: list[Formula], *values: Any, excused: float = CANCELLED) -> list[tuple[ndarray, ndarray]]:
    """Each formula's value and absolute error. They have the same symbols, and share their common parts.

    A point that lacks digits, as after an overflow, is tried again in logarithms. They cannot mend a cancellation,
    so an error under `excused` is left as it is.
    """

    def all_in_floats(block: list[ndarray]) -> list[Any]:
        arithmetic = InFloats(formulas[0].symbols, block)
        return [part for formula in formulas for part in arithmetic.of(stable_form(formula.expression))]

    parts = _in_blocks(all_in_floats, values)
    found = list(zip(parts[::2], parts[1::2], strict=True))
    for formula, (value, error) in zip(formulas, found, strict=True):
        if (lost := _lacks_digits(value, error, excused)).any():
            again = Logged(*_in_blocks(formula._in_logarithms, at_points(lost, values))).as_float()
            value[lost], error[lost] = better((value[lost], error[lost]), again)
    return found


def _lacks_digits(value: ndarray, error: ndarray, excused: float = 0.0) -> ndarray:
    size = np.abs(value)
    return np.asarray(~(error < VALUE_TOLERANCE * size + np.minimum(size, excused) + UNDERFLOWING))


def _log_lacks_digits(log: ndarray, error: ndarray, tolerance: float) -> ndarray:
    return np.asarray(~(error < tolerance * np.fmax(np.abs(log), 1)))


def at_points(chosen: ndarray, values: tuple[Any, ...]) -> list[ndarray]:
    """Each symbol's values at the chosen points."""
    return [np.broadcast_to(each, chosen.shape)[chosen] for each in values]


def _in_blocks(compute: Callable[[list[ndarray]], Any], values: Any) -> list[ndarray]:
    """The results of `compute`, each as a new array with a value for every point."""
    values = [np.asarray(each, float) for each in values]
    points = np.broadcast(*values)
    if points.size <= BLOCK:
        return [np.full(points.shape, part) for part in compute(values)]
    flat = [np.broadcast_to(each, points.shape).ravel() if each.size > 1 else each.ravel() for each in values]
    blocks = [
        _in_blocks(compute, [each[start : start + BLOCK] if each.size > 1 else each for each in flat])
        for start in range(0, points.size, BLOCK)
    ]
    return [np.concatenate(part).reshape(points.shape) for part in zip(*blocks, strict=True)]


def _real_or_nan(function: Callable, point: Any) -> Any:
    try:
        value = mpmath.mpmathify(function(*map(mpmath.mpmathify, point)))
    except (ArithmeticError, ValueError, NoConvergence):
        return mpmath.nan
    return value if isinstance(value, mpmath.mpf) else mpmath.nan
