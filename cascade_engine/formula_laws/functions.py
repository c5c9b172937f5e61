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

FRACTION_DEPTH = 60
FRACTION_FROM = 4  # standard deviations from a gamma law's mean; from there on, that depth gives every digit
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


class ScaledErfc(sympy.Function):
    """erfc(x)·exp(x²)."""


class ScaledBesselI(sympy.Function):
    """I(order, x)·exp(−|x|)."""


class ScaledBesselK(sympy.Function):
    """K(order, x)·exp(x)."""


def _gamma_below(a: ndarray, x: ndarray) -> ndarray:
    """NaN where SciPy cuts its series short."""
    cut_short = (a > LARGEST_GAMMA_SHAPE) & (x < a - FRACTION_FROM * np.sqrt(a))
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
    return np.where(x < np.maximum(1, a - FRACTION_FROM * np.sqrt(a)), a / rest, np.nan)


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
    deviation = np.sqrt(mean * (1 - mean) / (a + b + 1))
    return np.where(x < np.maximum(mean / (2 + b), mean - FRACTION_FROM * deviation), 1 / rest, np.nan)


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


IN_NUMPY = {
    "GammaBelow": _gamma_below,
    "GammaAbove": _gamma_above,
    "ScaledGammaBelow": _scaled_gamma_below,
    "ScaledGammaAbove": _scaled_gamma_above,
    "BetaBelow": special.betainc,
    "ScaledBetaBelow": _scaled_beta_below,
    "ScaledErfc": special.erfcx,
    "ScaledBesselI": special.ive,
    "ScaledBesselK": special.kve,
    "LambertW": _real_lambert_w,
    "expint": _exponential_integral,
}
IN_MPMATH = {
    "exp": _exp_of_any_size,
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


@functools.lru_cache(maxsize=256)
def for_mpmath(expression: Expr, symbols: tuple[Symbol, ...]) -> Callable:
    """The first symbol is x. A power with x in its exponent may be huge, so it goes through our own exp."""
    expression = expression.replace(
        lambda node: node.is_Pow and node.exp.has(symbols[0]),
        lambda node: sympy.exp(node.exp * sympy.log(node.base), evaluate=False),
    )
    return _compiled(expression, symbols, _BracketingForMpmath, IN_MPMATH, ["mpmath"])
