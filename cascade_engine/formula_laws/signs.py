"""A proof that a density is never negative, which saves looking for a negative value at each step of a fit.

Each part of the formula is replaced by a simple expression that has the same range, or a wider one. So
1 − exp(−a·x) becomes 1 − 1/(1 + u) for some positive u. That is u/(1 + u), and SymPy can see its sign.
"""

import functools
from typing import Any

import numpy as np
import sympy
from sympy import Expr

from cascade_engine.formula_laws.forms import MOST_OPERATIONS, Forms

POSITIVE_AT_POSITIVE_ARGUMENTS = (sympy.uppergamma, sympy.lowergamma, sympy.beta, sympy.besselk, sympy.besseli)


@functools.lru_cache(maxsize=256)
def may_be_negative(forms: Forms) -> bool:
    x, *parameters = forms.pdf.symbols
    stand_ins = {
        each: _between(*map(_exact, limits)) for each, limits in zip(parameters, forms.ranges, strict=True)
    }
    stand_ins[x] = _between(*(_widened(end.expression, stand_ins) for end in forms.support))
    return not _widened(forms.pdf.expression, stand_ins).is_nonnegative


def _exact(limit: float) -> Expr:
    return sympy.Rational(limit) if np.isfinite(limit) else sympy.S(limit)


def _between(low: Any, high: Any) -> Expr:
    """Any value between the two."""
    u = sympy.Dummy(positive=True)
    if low is -sympy.oo:
        return sympy.Dummy(real=True) if high is sympy.oo else high - u
    return low + u if high is sympy.oo else (low + high * u) / (1 + u)


def _widened(node: Any, stand_ins: dict[Expr, Expr]) -> Expr:
    if node not in stand_ins:
        stand_ins[node] = _stand_in(node, stand_ins)
    return stand_ins[node]


def _stand_in(node: Any, stand_ins: dict[Expr, Expr]) -> Expr:
    if node.is_Atom:
        return node
    if isinstance(node, sympy.Piecewise):
        return _with_sign(all(_widened(piece, stand_ins).is_nonnegative for piece, _ in node.args))
    parts = [_widened(each, stand_ins) for each in node.args]
    if node.is_Add:
        return _factored(sympy.Add(*parts))
    if node.is_Mul or (node.is_Pow and node.exp.is_Integer):
        return node.func(*parts)
    if isinstance(node, sympy.exp):
        return _exponential_of(parts[0])
    if node.is_Pow and parts[0].is_positive:
        return _exponential_of(parts[1] * _factored(parts[0] - 1))  # log(base) has the sign of base − 1
    if isinstance(node, sympy.log) and parts[0].is_positive:
        return _factored(parts[0] - 1) * sympy.Dummy(positive=True)
    if isinstance(node, sympy.erf):
        return _between(0 if parts[0].is_positive else -1, 1)
    if isinstance(node, sympy.erfc):
        return _between(0, 1 if parts[0].is_positive else 2)
    if isinstance(node, POSITIVE_AT_POSITIVE_ARGUMENTS):
        return _with_sign(all(each.is_positive for each in parts))
    return _with_sign(node.func(*parts).is_nonnegative)


def _exponential_of(power: Expr) -> Expr:
    """An exponential, from the sign of its power."""
    return _between(1 if power.is_positive else 0, 1 if power.is_negative else sympy.oo)


def _with_sign(is_positive: bool | None) -> Expr:
    return sympy.Dummy(positive=True) if is_positive else sympy.Dummy()


def _factored(total: Expr) -> Expr:
    if total.is_positive or total.is_negative or sympy.count_ops(total) > MOST_OPERATIONS:
        return total
    return sympy.factor(total)
