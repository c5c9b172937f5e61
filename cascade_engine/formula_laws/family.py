"""A SciPy family from a formula."""

from typing import Any

import numpy as np
import sympy
from sympy import Expr
from sympy.core.function import AppliedUndef

from cascade_engine.errors import InputError
from cascade_engine.formula_laws.definition_checks import check_definition
from cascade_engine.formula_laws.evaluation import Formula
from cascade_engine.formula_laws.forms import Forms, all_forms
from cascade_engine.formula_laws.functions import unknown_functions
from cascade_engine.formula_laws.scipy_family import FormulaFamily, argument_name


def family(
    *,
    x: sympy.Symbol,
    cdf: Any = None,
    sf: Any = None,
    pdf: Any = None,
    parameters: Any = (),
    support: tuple[Any, Any] | None = None,
    name: str = "family",
) -> Any:
    """Make a SciPy family of laws from a SymPy formula.

    What is not a law is refused, with the place where it fails. The check is made again at the values of the
    parameters that you use.

    Args:
        x: The variable.
        cdf: The distribution function. Give one of these three formulas, or several to have them compared.
        sf: The survival function.
        pdf: The density.
        parameters: The other symbols, in order. A dictionary gives each its range, as in ``{p: (0, 1)}``.
        support: The least and the greatest value, which may hold parameters. The default is ``(0, oo)`` if `x` is a
            positive symbol, and otherwise the whole line.
        name: The family's name in tables and errors.

    Returns:
        scipy.stats.rv_continuous: The family. Call it with values of the parameters to get one law.

    Examples:
        >>> import cascade, sympy
        >>> x, t = sympy.symbols("x t", positive=True)
        >>> akash = cascade.family(pdf=t**3 / (t**2 + 2) * (1 + x**2) * sympy.exp(-t * x), x=x, parameters=[t])
        >>> print(f"{cascade.Cascade(strength=akash(0.5), stress=akash(1.5), n=3, k=0.8).reliability():.6f}")
        0.997105
    """
    given = {form: value for form, value in {"cdf": cdf, "sf": sf, "pdf": pdf}.items() if value is not None}
    if not given:
        raise TypeError("give cdf, sf or pdf")
    return FormulaFamily(forms=checked_forms(given, x, parameters, support, name))


def checked_forms(given: dict[str, Any], x: sympy.Symbol, parameters: Any, support: Any, name: str) -> Forms:
    """All the forms of a law, from those that were given. What is not a law is refused."""
    ranges = _ranges(parameters)
    if not isinstance(x, sympy.Symbol) or x in ranges:
        raise TypeError(f"x must be a SymPy symbol that is not among the parameters, not {x!r:.60}")
    # A symbol with no assumptions is complex to SymPy, and then |x| has no derivative.
    real = {each: each if each.is_real else sympy.Symbol(each.name, real=True) for each in (x, *ranges)}
    in_support = {each: real[each] for each in ranges}
    low, high = (_expression(end, "support", in_support) for end in checked_support(support, x))
    given = {form: _expression(value, form, real) for form, value in given.items()}
    if unused := set(in_support.values()) - sympy.Tuple(*given.values(), low, high).free_symbols:
        raise InputError(f"the parameter {min(map(str, unused))} is not in the formula")

    symbols = tuple(real.values())
    pdf, cdf, sf = all_forms(given, real[x], (low, high))
    forms = Forms(
        name=name,
        pdf=Formula(pdf, symbols),
        cdf=None if cdf is None else Formula(cdf, symbols),
        sf=None if sf is None else Formula(sf, symbols),
        support=(Formula(low, symbols), Formula(high, symbols)),
        ranges=tuple(ranges.values()),
    )
    check_definition(forms, set(given))
    return forms


def checked_support(support: Any, x: sympy.Symbol) -> tuple[Any, Any]:
    if support is None:
        return 0 if x.is_nonnegative else -sympy.oo, sympy.oo
    if not isinstance(support, list | tuple) or len(support) != 2:
        raise TypeError(f"support must be a pair, such as (0, 1), not {support!r:.60}")
    low, high = support
    if x.is_nonnegative and isinstance(low, Expr | int | float) and sympy.S(low).is_extended_negative:
        raise InputError(f"{x} is a positive symbol, so support cannot start at {low}")
    return low, high


def _ranges(parameters: Any) -> dict[sympy.Symbol, tuple[float, float]]:
    listed = list(parameters) if isinstance(parameters, list | tuple | dict) else [parameters]
    names = {argument_name(each) for each in listed if isinstance(each, sympy.Symbol)}
    if len(names) < len(listed):
        raise TypeError(f"parameters must be a list of SymPy symbols with different names, not {parameters!r:.60}")
    ranges = {}
    for each in listed:
        low, high = map(float, parameters[each]) if isinstance(parameters, dict) else (-np.inf, np.inf)
        if each.is_nonnegative:
            low = max(low, 0.0)
        if each.is_nonpositive:
            high = min(high, 0.0)
        if not low < high:
            raise InputError(f"the range of {each} is empty")
        ranges[each] = low, high
    return ranges


def _expression(value: Any, argument: str, allowed: dict[sympy.Symbol, sympy.Symbol]) -> Expr:
    if not isinstance(value, Expr | int | float):
        raise TypeError(f"{argument} must be a SymPy expression, not {value!r:.60}")
    expression = sympy.sympify(value)
    if unknown := expression.free_symbols - set(allowed):
        raise InputError(f"{argument} holds {min(map(str, unknown))}, which is not a symbol in x or parameters")
    if unevaluated := expression.atoms(sympy.Integral, sympy.Sum, sympy.Derivative, AppliedUndef):
        raise InputError(f"{argument} holds {unevaluated.pop()}, which must be worked out first")
    if expression.has(sympy.I, sympy.nan, sympy.zoo):
        raise InputError(f"{argument} is not a real number: {expression}")
    if lacking := unknown_functions(expression):
        raise InputError(f"{argument} holds {lacking[0]}, which SciPy cannot compute")
    return expression.xreplace(allowed)
