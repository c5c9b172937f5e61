"""Other forms of an expression, which keep digits that the written form loses."""

import functools
from collections.abc import Callable
from typing import Any

import sympy
from sympy import Expr, exp, gamma
from sympy.codegen.cfunctions import expm1, log1p

from cascade_engine.formula_laws.functions import (
    BesselKNearZero,
    BetaBelow,
    Erfc,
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
        sympy.erfc: Erfc,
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
    if isinstance(node, sympy.sin | sympy.cos | sympy.tan):  # SymPy then turns cos(π/2 − u) into sin(u)
        turned = node.func(sympy.expand_mul(node.args[0]))
        return written if turned.func == node.func else BetterOfTwoForms(written, _stable(turned))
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
    forms = [sympy.Add(*map(_stable, node.args)), *_by_other_tails(node)]
    constant, rest = node.as_coeff_Add()
    share, term = (rest / (constant or 1)).as_coeff_Mul()
    if constant and share == -1 and not term.is_Add and not term.is_Atom:  # constant·(1 − term)
        if (complement := _complement(term)) is not None:
            forms.append(constant * _stable(complement))
        else:
            forms.append(-constant * expm1(_logarithm(term), evaluate=False))
    return functools.reduce(BetterOfTwoForms, forms)


def _by_other_tails(node: Expr) -> list[Expr]:
    """Forms of a sum such as 1 + erf(u) or Φ(b) − Φ(a), in which the constants have cancelled exactly."""
    factors = {factor for term in node.args for factor in sympy.Mul.make_args(term)}
    erfs = [each for each in factors if isinstance(each, sympy.erf)]
    shares = [each for each in factors if isinstance(each, GammaBelow | GammaAbove | BetaBelow)]
    swaps = [
        {each: 1 - Erfc(each.args[0]) for each in erfs},
        {each: Erfc(-each.args[0]) - 1 for each in erfs},
        {each: sympy.S.One - _complement(each) for each in shares},
    ]
    forms = []
    for swap in swaps:
        parts = [part for term in node.args for part in _multiplied_out(term, swap)]
        swapped = sympy.Add.make_args(sympy.Add(*parts))
        if swap and len(swapped) <= len(node.args):
            forms.append(sympy.Add(*map(_stable, swapped)))
    return forms


def _multiplied_out(term: Expr, swap: dict[Expr, Expr]) -> list[Expr]:
    """The terms that come of swapping one of its factors for a sum."""
    for factor in sympy.Mul.make_args(term):
        if factor in swap:
            return [term / factor * part for part in swap[factor].args]
    return [term]


def _complement(node: Expr) -> Expr | None:
    """1 minus a function, where that is a function of its own; or 1 minus a ratio, where terms cancel exactly."""
    if isinstance(node, GammaBelow):
        return GammaAbove(*node.args)
    if isinstance(node, GammaAbove):
        return GammaBelow(*node.args)
    if isinstance(node, BetaBelow):
        a, b, x = node.args
        return BetaBelow(b, a, 1 - x)
    if isinstance(node, sympy.sin | sympy.cos):
        from_peak = node.args[0] if isinstance(node, sympy.cos) else sympy.pi / 2 - node.args[0]
        return 2 * sympy.sin(sympy.expand_mul(from_peak / 2)) ** 2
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
_SCALED: dict[Any, Callable[..., Expr]] = {
    gamma: lambda a: exp(sympy.loggamma(a, evaluate=False), evaluate=False),
    sympy.factorial: lambda n: gamma(n + 1),
    sympy.beta: lambda a, b: gamma(a) * gamma(b) / gamma(a + b),
    Erfc: lambda x: exp(-(x**2)) * ScaledErfc(x),
    sympy.cosh: lambda x: (exp(x) + exp(-x)) / 2,
    sympy.sinh: lambda x: (exp(x) - exp(-x)) / 2,
    sympy.besseli: lambda order, x: exp(abs(x)) * ScaledBesselI(order, x),
    sympy.besselk: lambda order, x: BetterOfTwoForms(
        exp(-x) * ScaledBesselK(order, x),
        gamma(abs(order)) * (2 / x) ** abs(order) / 2 * BesselKNearZero(abs(order), x),
    ),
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
