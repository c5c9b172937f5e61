"""Other forms of an expression, which keep digits that the written form loses."""

import functools
import itertools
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
    LeastCancelling,
    ScaledBesselI,
    ScaledBesselK,
    ScaledBetaBelow,
    ScaledErfc,
    ScaledGammaAbove,
    ScaledGammaBelow,
)

MOST_NORMAL_TAILS = 6  # in one sum, for which each choice of sides is tried


class BetterOfTwoForms(sympy.Function):
    """Two forms of one value. Each point takes the one with the smaller error."""


@functools.lru_cache(maxsize=256)
def stable_form(expression: Expr) -> Expr:
    """The same expression, with second forms for 1 − (a product), and for a power or logarithm of a value near 1."""
    return _stable(_regularised(with_whole_tails(expression)))


@functools.lru_cache(maxsize=256)
def with_whole_tails(expression: Expr) -> Expr:
    """With each normal tail as one function. It may have come as 1 + erf(z), 1 − erf(z) or 2 − erfc(z)."""

    def shortest(node: Expr) -> Expr:
        return next((form for form in _by_normal_tails(node) if not form.is_Add), node)

    return expression.replace(sympy.erfc, Erfc).replace(lambda node: node.is_Add, shortest)


@functools.lru_cache(maxsize=256)
def precise_form(expression: Expr) -> Expr:
    """The form for mpmath. As it is written, Φ(101) − Φ(100) would take over 2,000 digits."""

    def with_choices(node: Expr) -> Expr:
        if others := _by_normal_tails(node):
            return LeastCancelling(*(sympy.Tuple(*sympy.Add.make_args(form)) for form in (node, *others)))
        return node

    return with_whole_tails(expression).replace(lambda node: node.is_Add, with_choices)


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
    sums = [node, *_by_normal_tails(node), *_by_complements(node)]
    forms = [sympy.Add(*map(_stable, sympy.Add.make_args(each))) for each in sums]
    constant, rest = node.as_coeff_Add()
    share, term = (rest / (constant or 1)).as_coeff_Mul()
    if constant and share == -1 and not term.is_Add and not term.is_Atom:  # constant·(1 − term)
        if (complement := _complement(term)) is not None:
            forms.append(constant * _stable(complement))
        else:
            forms.append(-constant * expm1(_logarithm(term), evaluate=False))
    return functools.reduce(BetterOfTwoForms, forms)


def _by_normal_tails(node: Expr) -> list[Expr]:
    """Forms of a sum such as 1 + erf(u) or Φ(b) − Φ(a), in which the constants have cancelled exactly.

    SymPy moves signs out of these functions as it likes, so each of them may need either of its tails.
    """
    functions = _factors_of_terms(node, sympy.erf, Erfc)
    sides = [_in_either_tail(each) for each in functions]
    choices = itertools.product(*sides) if len(sides) <= MOST_NORMAL_TAILS else zip(*sides, strict=True)
    forms = [_swapped(node, dict(zip(functions, choice, strict=True))) for choice in choices]
    return [form for form in forms if _is_other_and_no_longer(form, node)]


def _in_either_tail(function: Expr) -> tuple[Expr, Expr]:
    (z,) = function.args
    if isinstance(function, Erfc):
        return function, 2 - Erfc(-z)
    return 1 - Erfc(z), Erfc(-z) - 1


def _by_complements(node: Expr) -> list[Expr]:
    """The same for a sum of incomplete gamma or beta functions."""
    shares = _factors_of_terms(node, GammaBelow, GammaAbove, BetaBelow)
    form = _swapped(node, {each: sympy.S.One - _complement(each) for each in shares})
    return [form] if _is_other_and_no_longer(form, node) else []


def _factors_of_terms(node: Expr, *kinds: type) -> list[Expr]:
    factors = {factor for term in node.args for factor in sympy.Mul.make_args(term)}
    return list(sympy.ordered(each for each in factors if isinstance(each, kinds)))


def _is_other_and_no_longer(form: Expr, node: Expr) -> bool:
    return form != node and len(sympy.Add.make_args(form)) <= len(node.args)


def _swapped(node: Expr, swap: dict[Expr, Expr]) -> Expr:
    return sympy.Add(*(part for term in node.args for part in _multiplied_out(term, swap)))


def _multiplied_out(term: Expr, swap: dict[Expr, Expr]) -> list[Expr]:
    """The terms that come of swapping one of its factors for a sum."""
    for factor in sympy.Mul.make_args(term):
        if factor in swap:
            return [term / factor * part for part in sympy.Add.make_args(swap[factor])]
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
    shares_a_term = denominator.is_Add and set(sympy.Add.make_args(numerator)) & set(denominator.args)
    difference = denominator - numerator
    has_other_tails = not denominator.is_number and difference.is_Add and _by_normal_tails(difference)
    if shares_a_term or has_other_tails:
        return difference / denominator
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
