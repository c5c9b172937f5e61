"""Other forms of an expression, which keep digits that the written form loses."""

import functools
from typing import Any

import sympy
from sympy import Expr, exp, gamma
from sympy.codegen.cfunctions import expm1, log1p

from cascade_engine.formula_laws.functions import (
    BetaBelow,
    GammaAbove,
    GammaBelow,
    ScaledBesselI,
    ScaledBesselK,
    ScaledBetaBelow,
    ScaledErfc,
    ScaledGammaAbove,
    ScaledGammaBelow,
)


class BetterOfTwoForms(sympy.Function):
    """Two forms of one value. Each point takes the one with the smaller error."""


@functools.lru_cache(maxsize=256)
def stable_form(expression: Expr) -> Expr:
    """The same expression, with second forms for 1 − (a product), and for a power or logarithm of a value near 1."""
    return _stable(_regularised(expression))


def _regularised(expression: Expr) -> Expr:
    """With incomplete gamma and beta functions as shares of the complete ones, which then mostly cancel."""

    def beta_between(a: Expr, b: Expr, low: Expr, high: Expr) -> Expr:
        if high == 1:
            return BetaBelow(b, a, 1 - low)
        return BetaBelow(a, b, high) - (0 if low == 0 else BetaBelow(a, b, low))

    replacements = {
        sympy.lowergamma: lambda a, x: gamma(a) * GammaBelow(a, x),
        sympy.uppergamma: lambda a, x: gamma(a) * GammaAbove(a, x) if a.is_positive else sympy.uppergamma(a, x),
        sympy.betainc: lambda a, b, low, high: sympy.beta(a, b) * beta_between(a, b, low, high),
        sympy.betainc_regularized: beta_between,
    }
    for function, replacement in replacements.items():
        expression = expression.replace(function, replacement)
    return expression


@functools.lru_cache(maxsize=4096)
def _stable(node: Any) -> Any:
    if node.is_Atom or not isinstance(node, Expr):
        return node
    if isinstance(node, sympy.Piecewise):
        return sympy.Piecewise(*((_stable(piece), test) for piece, test in node.args))
    if isinstance(node, sympy.log):
        return _logarithm(node.args[0])
    if node.is_Add:
        return _stable_sum(node)
    if node.is_Mul:
        return _stable_product(node)
    written = node.func(*map(_stable, node.args))
    if node.is_Pow and not node.exp.is_number and _is_one_plus(node.base):
        return BetterOfTwoForms(written, exp(_stable(node.exp) * _logarithm(node.base), evaluate=False))
    if node.is_Mul:
        return BetterOfTwoForms(written, sympy.Add(*map(_logarithm, node.args)))
    return written


def _is_one_plus(node: Expr) -> bool:
    return node.is_Add and node.as_coeff_Add()[0] == 1


def _stable_product(node: Expr) -> Expr:
    """Its exponentials become one, since one of them may overflow where another underflows."""
    exponentials, others = sympy.sift(node.args, lambda factor: isinstance(factor, exp), binary=True)
    power = sympy.Add(*(each.args[0] for each in exponentials))
    return sympy.Mul(*map(_stable, others), exp(_stable(power)))


def _stable_sum(node: Expr) -> Expr:
    written = sympy.Add(*map(_stable, node.args))
    constant, rest = node.as_coeff_Add()
    if not constant:
        return written
    share, term = (rest / constant).as_coeff_Mul()
    if abs(share) == 1 and isinstance(term, sympy.erf):
        return constant * sympy.erfc(-share * _stable(term.args[0]), evaluate=False)
    if share != -1 or term.is_Add or term.is_Atom:
        return written
    if (complement := _complement(term)) is not None:
        return BetterOfTwoForms(written, constant * _stable(complement))
    return BetterOfTwoForms(written, -constant * expm1(_logarithm(term), evaluate=False))


def _complement(node: Expr) -> Expr | None:
    """1 minus a function, where that is a function of its own; or 1 minus a ratio, where terms cancel exactly."""
    if isinstance(node, GammaBelow):
        return GammaAbove(*node.args)
    if isinstance(node, GammaAbove):
        return GammaBelow(*node.args)
    if isinstance(node, BetaBelow):
        a, b, x = node.args
        return BetaBelow(b, a, 1 - x)
    numerator, denominator = sympy.fraction(node, exact=True)
    if denominator.is_Add and set(sympy.Add.make_args(numerator)) & set(denominator.args):
        return (denominator - numerator) / denominator
    return None


def _logarithm(node: Expr) -> Expr:
    if isinstance(node, exp):
        return _stable(node.args[0])
    written = sympy.log(_stable(node), evaluate=False)
    if node.is_Pow:
        return BetterOfTwoForms(_stable(node.exp) * _logarithm(node.base), written)
    if _is_one_plus(node):
        return BetterOfTwoForms(written, log1p(_stable(node - 1), evaluate=False))
    if (complement := _complement(node)) is not None:
        return BetterOfTwoForms(written, log1p(-_stable(complement), evaluate=False))
    if node.is_Mul:
        return BetterOfTwoForms(written, sympy.Add(*map(_logarithm, node.args)))
    return written


# Special functions with their growth or decay written out. Each holds at least where the function leaves floating point.
_SCALED = {
    gamma: lambda a: exp(sympy.loggamma(a, evaluate=False), evaluate=False),
    sympy.factorial: lambda n: gamma(n + 1),
    sympy.beta: lambda a, b: gamma(a) * gamma(b) / gamma(a + b),
    sympy.erfc: lambda x: exp(-(x**2)) * ScaledErfc(x),
    sympy.cosh: lambda x: (exp(x) + exp(-x)) / 2,
    sympy.sinh: lambda x: (exp(x) - exp(-x)) / 2,
    sympy.besseli: lambda order, x: exp(abs(x)) * ScaledBesselI(order, x),
    sympy.besselk: lambda order, x: exp(-x) * ScaledBesselK(order, x),
    sympy.expint: lambda order, x: exp(-x) / x * ScaledGammaAbove(1 - order, x),
    sympy.uppergamma: lambda a, x: x ** (a - 1) * exp(-x) * ScaledGammaAbove(a, x),
    GammaAbove: lambda a, x: x ** (a - 1) * exp(-x) * ScaledGammaAbove(a, x) / gamma(a),
    GammaBelow: lambda a, x: x**a * exp(-x) * ScaledGammaBelow(a, x) / (a * gamma(a)),
    BetaBelow: lambda a, b, x: x**a * (1 - x) ** b * ScaledBetaBelow(a, b, x) / (a * sympy.beta(a, b)),
}


@functools.lru_cache(maxsize=1024)
def scaled_form(node: Expr) -> Expr | None:
    """A special function as a product whose logarithm can be taken factor by factor, if we know one."""
    return _SCALED[node.func](*node.args) if node.func in _SCALED else None
