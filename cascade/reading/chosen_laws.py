"""Make a family from its name or its formula, and a law from its named parameters."""

import ast
import operator
import re
import warnings
from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import Any

import numpy as np
from scipy import stats

import cascade
from cascade.laws import FAMILIES, new_rayleigh_pareto
from cascade_engine.arguments import in_range
from cascade_engine.errors import InputError

_FORMULA = re.compile(r"(?:(?P<name>[^:=]+):)?\s*(?P<form>cdf|sf|pdf)\s*=(?P<rest>.+)", re.DOTALL)
_EXAMPLE = "cdf = 1 - (1 - x**a)**b, 0 < x < 1"
_OPERATORS: dict[type, Callable] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Pow: operator.pow,
}
_LARGEST = 1e300


def read_family(text: Any) -> Any:
    """Make a family for `fit`, `estimate` and `study` from a notebook's parameter.

    Args:
        text: One of `FAMILIES`, the name of a continuous family in `scipy.stats`, or a formula in x that starts with
            `cdf =`, `sf =` or `pdf =`. A name and a colon may stand before it. Every symbol is positive, unless a
            range such as `-1 < a < 1` follows after a comma. Anything but text is returned as it is.

    Returns:
        The family. Its `name` is for tables, and `true_law` makes a law of it.

    Examples:
        >>> from cascade.notebook import read_family
        >>> read_family("Kumaraswamy: cdf = 1 - (1 - x**a)**b, 0 < x < 1").name
        'Kumaraswamy'
    """
    if not isinstance(text, str):
        return text
    if formula := _FORMULA.fullmatch(text.strip()):
        return _formula_family(formula["name"] or "new law", formula["form"], formula["rest"])
    if family := (FAMILIES | {"new_rayleigh_pareto": new_rayleigh_pareto}).get(text):
        return family
    if isinstance(family := getattr(stats, text, None), stats.rv_continuous):
        return family
    raise InputError(
        f"{text!r:.60} is not a family. Give one of {', '.join(FAMILIES)}; "
        f"a continuous family of scipy.stats; or a formula such as {_EXAMPLE!r}"
    )


def _formula_family(name: str, form: str, text: str) -> Any:
    import sympy  # it is slow to load

    code = re.sub(r"\blambda\b", "lambda_", " ".join(text.split())).replace("^", "**")
    try:
        formula, *conditions = ast.parse(f"{code},").body[0].value.elts  # type: ignore[attr-defined]
    except (SyntaxError, AttributeError):
        raise InputError(f"cannot read {text.strip()!r:.80}: write a formula as in {_EXAMPLE!r}") from None
    ranges = dict(map(_range, conditions))
    symbols = {"pi": sympy.pi, "oo": sympy.oo}

    def expression(node: ast.expr) -> Any:
        match node:
            case ast.Constant(int() | float() as number):
                return sympy.Rational(str(number))
            case ast.Name(letter):
                is_positive = letter not in ranges or ast.unparse(ranges[letter][0]) == "0"
                return symbols.setdefault(letter, sympy.Symbol(letter, real=True, positive=is_positive or None))
            case ast.UnaryOp(ast.USub(), operand):
                return -expression(operand)
            case ast.BinOp(left, sign, right) if type(sign) in _OPERATORS:
                return _OPERATORS[type(sign)](expression(left), expression(right))
            case ast.Call(ast.Name(function), arguments, []) if function in sympy.functions.__all__:
                with suppress(TypeError):  # the wrong number of arguments
                    return getattr(sympy.functions, function)(*map(expression, arguments))
        raise InputError(
            f"cannot read {ast.unparse(node)!r:.60} in the formula: use + - * / ** and SymPy's functions"
        )

    given = expression(formula)
    ends = {letter: tuple(map(expression, pair)) for letter, pair in ranges.items()}
    if unused := {"x", *ranges} - symbols.keys():
        raise InputError(f"the formula has no {min(unused)}")
    letters = sorted(symbols.keys() - {"x", "pi", "oo"})
    parameters = {symbols[letter]: ends.get(letter, (0, sympy.oo)) for letter in letters}
    return cascade.family(**{form: given}, x=symbols["x"], parameters=parameters, support=ends.get("x"), name=name)


def _range(condition: ast.expr) -> tuple[str, tuple[ast.expr, ast.expr]]:
    match condition:
        case ast.Compare(low, [ast.Lt() | ast.LtE(), ast.Lt() | ast.LtE()], [ast.Name(letter), high]):
            return letter, (low, high)
    raise InputError(f"cannot read {ast.unparse(condition)!r:.60}: write a range with both ends, as in 1 < x < oo")


def true_law(name: str, family: Any, parameters: Mapping[str, float], fixed: Mapping[str, float]) -> Any:
    """Make the true law of a study, and check that it has a value for each parameter that a fit will estimate.

    Args:
        name: The notebook's parameter that holds the values. An error names it.
        family: A family from `read_family`.
        parameters: The values of the parameters to estimate, by name.
        fixed: The values of the parameters to hold.

    Returns:
        A frozen SciPy law.

    Examples:
        >>> from cascade.notebook import read_family, true_law
        >>> print(true_law("true_stress", read_family("gamma"), {"a": 2, "scale": 3}, {}).mean())
        6.0
    """
    if not isinstance(parameters, Mapping) or not isinstance(fixed, Mapping):
        raise InputError(f'{name} and what is fixed need values by name, as in {{"c": 2, "scale": 3}}')
    given = {**parameters, **fixed}
    values = {key: in_range(value, f"{key} in {name}", -_LARGEST, _LARGEST) for key, value in given.items()}
    distribution = getattr(family, "distribution", family)
    try:
        law = distribution(**values)
    except TypeError:
        shapes = f"{distribution.shapes}, and " if distribution.shapes else ""
        raise InputError(
            f"{name} must give the parameters of {family.name}: {shapes}any loc or scale. It has {', '.join(values)}"
        ) from None
    if np.isnan(law.support()).any():
        raise InputError(f"{name}: {family.name} has no law at {values}")
    with warnings.catch_warnings(action="ignore"):  # the study repeats any note on this fit
        typical = cascade.fit(law.ppf(np.linspace(0.01, 0.99, 99)), family, fixed=fixed)
    if {key.removesuffix("_") for key in typical.parameters} != {key.removesuffix("_") for key in parameters}:
        raise InputError(
            f"{name} must give the parameters that a fit estimates, {', '.join(typical.parameters)}, and no others. "
            "To hold one at a known value, give it among the fixed parameters instead"
        )
    return law
