"""SymPy's expressions as functions for NumPy and for mpmath, and the special functions that SymPy lacks."""

import functools
from collections.abc import Callable
from typing import Any

import mpmath
import numpy as np
import sympy
from numpy import ndarray
from scipy import special
from sympy import Expr, Symbol
from sympy.printing.numpy import SciPyPrinter
from sympy.printing.pycode import MpmathPrinter

from cascade_engine.tails.scipy_laws import LARGEST_GAMMA_SHAPE

FRACTION_DEPTH = 12
# Standard deviations from the mean of a gamma or beta law.
FRACTION_FROM = 15  # from there on, a continued fraction of that depth has every digit
SERIES_FROM = 4  # from there on, SciPy sums a series
BESSEL_SERIES_FROM = 1e7  # two terms of Hankel's series then have every digit; SciPy gives up near 1e9
BESSEL_NEAR_ZERO = 1e-7  # and here two terms of the power series have
LARGEST_QUICK_POWER = 1e6  # that mpmath's own exp takes quickly


class GammaBelow(sympy.Function):
    """The regularised incomplete gamma function. SymPy would write its own out as 1 − (a sum)."""


class GammaAbove(sympy.Function):
    """Its complement."""


class ScaledGammaBelow(sympy.Function):
    """γ(a, x) over x^a·exp(−x)/a, in the lower tail."""


class ScaledGammaAbove(sympy.Function):
    """Γ(a, x) over x^(a−1)·exp(−x), in the upper tail."""


class BetaBelow(sympy.Function):
    """The regularised incomplete beta function of a, b and x."""


class ScaledBetaBelow(sympy.Function):
    """The same, over x^a·(1 − x)^b / (a·B(a, b)), in the lower tail."""


class Erfc(sympy.Function):
    """The complementary error function. SymPy would write its own erfc(−x) as 2 − erfc(x)."""


class LeastCancelling(sympy.Function):
    """Several sums with one value, each as a tuple of its terms. mpmath takes the one with the smallest terms."""


class ScaledErfc(sympy.Function):
    """erfc(x)·exp(x²)."""


class ScaledBesselI(sympy.Function):
    """I(order, x)·exp(−|x|)."""


class ScaledBesselK(sympy.Function):
    """K(order, x)·exp(x)."""


class BesselKNearZero(sympy.Function):
    """K(order, x) over its leading term Γ(order)·(2/x)^order / 2."""


def _gamma_below(a: ndarray, x: ndarray) -> ndarray:
    """NaN where SciPy cuts its series short."""
    cut_short = (a > LARGEST_GAMMA_SHAPE) & (x < a - SERIES_FROM * np.sqrt(a))
    value = special.gammainc(a, x)
    return np.where(cut_short & (value > 0), np.nan, value)


def _gamma_above(a: ndarray, x: ndarray) -> ndarray:
    value = special.gammaincc(a, x)
    if np.max(a) <= LARGEST_GAMMA_SHAPE:
        return value
    return np.where(np.isnan(_gamma_below(a, x)) & (value < 1), np.nan, value)


def _scaled_gamma_below(a: ndarray, x: ndarray) -> ndarray:
    """By the continued fraction 8.9.1 of NIST's Digital Library of Mathematical Functions."""
    rest = a + 2 * FRACTION_DEPTH
    for n in range(FRACTION_DEPTH, 0, -1):
        rest = a + 2 * n - 1 + n * x / rest
        rest = a + 2 * n - 2 - (a + n - 1) * x / rest
    return np.where(x < np.maximum(0.5, a - FRACTION_FROM * np.sqrt(a)), a / rest, np.nan)


def _scaled_gamma_above(a: ndarray, x: ndarray) -> ndarray:
    """By Legendre's continued fraction."""
    rest = 0.0 * x
    for n in range(FRACTION_DEPTH, 0, -1):
        rest = n * (a - n) / (x - a + 2 * n + 1 + rest)
    in_tail = x > np.maximum(a, 0) + FRACTION_FROM * np.sqrt(np.abs(a) + 1)
    return np.where(in_tail, 1 / (1 + (1 - a + rest) / x), np.nan)


def _scaled_beta_below(a: ndarray, b: ndarray, x: ndarray) -> ndarray:
    """By the continued fraction 8.17.22 of the same library."""
    rest = 1.0 + 0 * x
    for n in range(FRACTION_DEPTH, 0, -1):
        rest = 1 + n * (b - n) * x / ((a + 2 * n - 1) * (a + 2 * n) * rest)
        rest = 1 - (a + n - 1) * (a + b + n - 1) * x / ((a + 2 * n - 2) * (a + 2 * n - 1) * rest)
    mean = a / (a + b)
    deviation = np.sqrt((a + 1) * (b + 1) / (a + b + 1) ** 3)  # a little over the law's own
    return np.where(x < np.maximum(mean / (4 + b), mean - FRACTION_FROM * deviation), 1 / rest, np.nan)


def _scaled_bessel_i(order: ndarray, x: ndarray) -> ndarray:
    far = (1 - (4 * order**2 - 1) / (8 * x)) / np.sqrt(2 * np.pi * x)
    return np.where(x > BESSEL_SERIES_FROM * (1 + order**2), far, special.ive(order, x))


def _scaled_bessel_k(order: ndarray, x: ndarray) -> ndarray:
    far = (1 + (4 * order**2 - 1) / (8 * x)) * np.sqrt(np.pi / (2 * x))
    return np.where(x > BESSEL_SERIES_FROM * (1 + order**2), far, special.kve(order, x))


def _bessel_k_near_zero(order: ndarray, x: ndarray) -> ndarray:
    is_near = (order > 1) & (x ** np.minimum(order - 1, 1) < BESSEL_NEAR_ZERO)
    return np.where(is_near, 1 - x**2 / (4 * (order - 1)), np.nan)


def _real_lambert_w(x: ndarray, branch: Any = 0) -> ndarray:
    value = special.lambertw(x, int(branch), tol=1e-15)
    return np.where(value.imag == 0, value.real, np.nan)


def _exponential_integral(order: ndarray, x: ndarray) -> ndarray:
    """SciPy has it for whole orders only."""
    return np.where(order % 1 == 0, special.expn(np.rint(order), x), np.nan)


def _exp_of_any_size(power: Any) -> Any:
    if abs(power) < LARGEST_QUICK_POWER:
        return mpmath.exp(power)
    if not abs(power) < 10**400:  # mpmath would try to write out the exponent of exp(exp(1e100))
        return mpmath.exp(power * mpmath.inf)
    in_bits = power / mpmath.ln2  # mpmath takes a huge power for a whole number, and multiplies it out
    return 2 ** mpmath.frac(in_bits) * mpmath.ldexp(1, int(mpmath.floor(in_bits.real)))


def _least_cancelling(*sums: tuple) -> Any:
    return mpmath.fsum(min(sums, key=lambda terms: mpmath.fsum(terms, absolute=True)))


IN_NUMPY = {
    "GammaBelow": _gamma_below,
    "GammaAbove": _gamma_above,
    "ScaledGammaBelow": _scaled_gamma_below,
    "ScaledGammaAbove": _scaled_gamma_above,
    "BetaBelow": special.betainc,
    "ScaledBetaBelow": _scaled_beta_below,
    "Erfc": special.erfc,
    "ScaledErfc": special.erfcx,
    "ScaledBesselI": _scaled_bessel_i,
    "ScaledBesselK": _scaled_bessel_k,
    "BesselKNearZero": _bessel_k_near_zero,
    "LambertW": _real_lambert_w,
    "expint": _exponential_integral,
}
IN_MPMATH = {
    "exp": _exp_of_any_size,
    "Erfc": mpmath.erfc,
    "LeastCancelling": _least_cancelling,
    "GammaBelow": lambda a, x: mpmath.gammainc(a, 0, x, regularized=True),
    "GammaAbove": lambda a, x: mpmath.gammainc(a, x, regularized=True),
    "betainc_regularized": functools.partial(mpmath.betainc, regularized=True),
}


class _Bracketing:
    """Puts each part of an expression in brackets.

    SymPy prints some functions as a product or a sum, with none: 1/uppergamma(a, x) would be 1/gamma(a)*gammaincc(a, x).
    """

    def _print(self, part: Any, **settings: Any) -> str:
        text = super()._print(part, **settings)  # type: ignore[misc]
        return f"({text})" if isinstance(part, Expr) else text


class _BracketingForNumPy(_Bracketing, SciPyPrinter):
    pass


class _BracketingForMpmath(_Bracketing, MpmathPrinter):
    pass


def _compiled(expression: Any, symbols: tuple[Symbol, ...], printer: type, own: dict, modules: list) -> Callable:
    settings = {
        "fully_qualified_modules": False,
        "inline": True,
        "allow_unknown_functions": True,
        "user_functions": {name: name for name in own},
    }
    return sympy.lambdify(symbols, expression, [own, *modules], printer(settings), dummify=True, docstring_limit=0)


@functools.lru_cache(maxsize=256)
def for_numpy(expression: Any, symbols: tuple[Symbol, ...]) -> Callable:
    return _compiled(expression, symbols, _BracketingForNumPy, IN_NUMPY, ["scipy", "numpy"])


def unknown_functions(expression: Expr) -> list[str]:
    """The names of those that neither NumPy nor SciPy has."""
    compiled = for_numpy(expression, tuple(sympy.ordered(expression.free_symbols)))
    names = {type(each).__name__ for each in expression.atoms(sympy.Function)}
    return sorted(names & set(compiled.__code__.co_names) - set(compiled.__globals__))


@functools.lru_cache(maxsize=256)
def for_mpmath(expression: Expr, symbols: tuple[Symbol, ...]) -> Callable:
    """The first symbol is x. A power with x in its exponent may be huge, so it goes through our own exp."""
    expression = expression.replace(
        lambda node: node.is_Pow and node.exp.has(symbols[0]),
        lambda node: sympy.exp(node.exp * sympy.log(node.base), evaluate=False),
    )
    return _compiled(expression, symbols, _BracketingForMpmath, IN_MPMATH, ["mpmath"])
