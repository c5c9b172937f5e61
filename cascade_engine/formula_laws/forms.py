"""From the forms of a law that the user wrote to all three: the density and the two tails."""

import functools
from dataclasses import dataclass
from typing import Any

import numpy as np
import sympy
from numpy import ndarray
from sympy import Expr

from cascade_engine.errors import AccuracyError
from cascade_engine.formula_laws.evaluation import Formula, evaluate
from cascade_engine.formula_laws.functions import GammaAbove, GammaBelow
from cascade_engine.formula_laws.terms import NoClosedForm, read_terms
from cascade_engine.tails.consistency import NotALaw
from cascade_engine.tails.inversion import SupportTransform
from cascade_engine.tails.tabulated import FromDensity, tabulate

MOST_MISSED = 1e-6  # of the probability, by a table of the density
MOST_OPERATIONS = 400  # a longer formula may take minutes to factor
LOWER, UPPER = 0, 1  # the sides of a law


@dataclass(frozen=True)
class Forms:
    """Each formula takes x and then the parameters. A density may have no known integral, and so no tails."""

    name: str
    pdf: Formula
    cdf: Formula | None
    sf: Formula | None
    support: tuple[Formula, Formula]
    ranges: tuple[tuple[float, float], ...]

    def __hash__(self) -> int:
        return hash(self.pdf.expression)  # caches ask at each step of a fit, and the density nearly settles it

    @property
    def parameters(self) -> tuple[sympy.Symbol, ...]:
        return self.pdf.symbols[1:]

    @property
    def has_fixed_support(self) -> bool:
        return all(_as_number(end.expression) is not None for end in self.support)

    def tail(self, side: int) -> Formula | None:
        return self.cdf if side == LOWER else self.sf

    def ends(self, *shapes: Any) -> tuple[ndarray, ndarray]:
        low, high = (_end(formula, shapes) for formula in self.support)
        return low, high

    def allows(self, *shapes: Any) -> Any:
        """Whether the parameters are within their ranges, and leave a support."""
        valid = np.less(*self.ends(*shapes))
        for value, (low, high) in zip(shapes, self.ranges, strict=True):
            valid = valid & (low <= value) & (value <= high)
        return valid

    def points(self, u: ndarray, shapes: list[Any]) -> tuple[ndarray, ndarray]:
        """x and dx/du, where u runs along the support as in `SupportTransform`."""
        transform = SupportTransform(*map(np.atleast_1d, self.ends(*shapes)))
        return transform.point(u.clip(*transform.limits()))


def _end(formula: Formula, shapes: tuple[Any, ...]) -> ndarray:
    if (number := _as_number(formula.expression)) is not None:
        return np.asarray(number)
    with np.errstate(all="ignore"):
        return np.asarray(formula.plain(0.0, *shapes))


@functools.lru_cache(maxsize=256)
def _as_number(expression: Expr) -> float | None:
    return float(expression) if expression.is_number else None


@functools.lru_cache(maxsize=256)
@np.errstate(all="ignore")
def tabulated(forms: Forms, *shapes: float) -> FromDensity:
    """One law of the family, from its density alone."""
    low, high = forms.ends(*shapes)

    def pdf(x: ndarray) -> ndarray:
        values = np.zeros(x.shape)
        inside = (low < x) & (x < high)  # an end holds no probability, and mpmath may work long at 0·∞ there
        values[inside] = forms.pdf.accurate(x[inside], *shapes, x_is_rounded=True)
        return values

    def rough_pdf(x: ndarray) -> ndarray:
        value, _ = evaluate([forms.pdf], x, *shapes)[0]
        return value

    table = tabulate(forms.name, (low, high), pdf, None, rough_pdf=rough_pdf)
    assert isinstance(table, FromDensity)
    return table


def table_of(forms: Forms, *shapes: float) -> FromDensity:
    """The same, for a use that cannot carry the table's error along."""
    table = tabulated(forms, *shapes)
    if table.imbalance > MOST_MISSED:
        total = f"the density of {forms.name} integrates to {table.above[0]:.10g}, not 1"
        if "add the cdf" in table.advice:
            raise AccuracyError(f"{total}. {table.advice}")
        raise NotALaw(total)
    return table


def all_forms(
    given: dict[str, Expr], x: sympy.Symbol, support: tuple[Expr, Expr]
) -> tuple[Expr, Expr | None, Expr | None]:
    """The density, the distribution function and the survival function."""
    if "cdf" in given or "sf" in given:
        given = {form: _constant_tidied(each, x) for form, each in given.items()}
        cdf = given["cdf"] if "cdf" in given else 1 - given["sf"]
        sf = given.get("sf", 1 - cdf)
        pdf = given["pdf"] if "pdf" in given else derivative(cdf, x)
        return pdf, cdf, sf
    pdf = given["pdf"]
    if support == (0, sympy.oo) and (tails := _gamma_tails(pdf, x)):
        return pdf, *tails
    return _factored(pdf) if pdf.is_Add else pdf, None, None


def _constant_tidied(form: Expr, x: sympy.Symbol) -> Expr:
    """`sympy.integrate` can write 1 as a ratio, which would not cancel in 1 - cdf."""
    constant, rest = form.as_independent(x, as_Add=True)
    return 1 + rest if constant != 1 and sympy.cancel(constant - 1) == 0 else form


def derivative(cdf: Expr, x: sympy.Symbol) -> Expr:
    slope = cdf.diff(x).replace(sympy.DiracDelta, lambda *_: sympy.S.Zero)
    for bessel in sympy.ordered(cdf.atoms(sympy.besselk)):
        slope = min(slope, _without_next_order(slope, *bessel.args), key=sympy.count_ops)
    return _factored(slope)


def _without_next_order(slope: Expr, order: Expr, z: Expr) -> Expr:
    """By the recurrence of Bessel's K. SymPy writes the slope of z^a·K(a, z) as three terms that cancel near 0."""
    from_lower_orders = sympy.besselk(order - 1, z) + 2 * order / z * sympy.besselk(order, z)
    return sympy.expand_mul(slope.xreplace({sympy.besselk(order + 1, z): from_lower_orders}))


def _factored(density: Expr) -> Expr:
    """With the terms that cancel taken out. Exponentials are kept whole, or exp(-x) would become 1/exp(x)."""
    if density.has(sympy.Piecewise) or sympy.count_ops(density) > MOST_OPERATIONS:
        return density
    whole = {each for each in density.atoms(sympy.Function, sympy.Pow) if not (each.is_Pow and each.exp.is_Integer)}
    stand_ins = {each: sympy.Dummy() for each in sympy.ordered(whole)}
    factored = sympy.factor(density.xreplace(stand_ins))
    return factored.xreplace({stand_in: each for each, stand_in in stand_ins.items()})


def _gamma_tails(pdf: Expr, x: sympy.Symbol) -> tuple[Expr, Expr] | None:
    """A mixture of gamma densities in a power of x, as most of this field's laws are, has incomplete gamma tails."""
    powers: set[Expr] = set()
    try:
        terms = read_terms(pdf, x, powers).tidied().terms
    except NoClosedForm:
        return None
    if len(powers) != 1 or not (beta := powers.pop()).is_positive:
        return None
    if not all(rate.is_positive and not (power + 1).is_nonpositive for rate, power, _ in terms):
        return None
    below = above = sympy.S.Zero
    for rate, power, coefficient in terms:
        order = sympy.expand((power + 1) / beta)
        share = sympy.powsimp(coefficient * sympy.gamma(order) / (beta * rate**order))
        below += share * GammaBelow(order, rate * x**beta)
        above += share * GammaAbove(order, rate * x**beta)
    return below, above
