"""A formula's values and logarithms, where the written form gives wrong ones."""

import mpmath
import numpy as np
import pytest
import sympy
from scipy import stats
from sympy import exp, oo, uppergamma

import cascade
from cascade_engine.formula_laws.evaluation import Formula
from cascade_engine.formula_laws.functions import for_mpmath

x, a, b = sympy.symbols("x a b", positive=True)
LOADS = [4.1, 4.2, 4.3, 4.5, 4.6, 4.8, 4.9, 5.1, 5.2, 5.4, 5.7, 5.9, 6.2, 6.6, 7.1, 7.9]


def truncated_gamma(form, start=4):
    sf = uppergamma(a, b * x) / uppergamma(a, b * start)
    forms = {"pdf": b**a * x ** (a - 1) * exp(-b * x) / uppergamma(a, b * start), "sf": sf, "cdf": 1 - sf}
    return cascade.family(**{form: forms[form]}, x=x, parameters=[a, b], support=(start, oo))


@pytest.mark.parametrize("form", ["pdf", "cdf", "sf"])
def test_a_truncated_gamma_law_and_its_fit(form):
    family = truncated_gamma(form)
    assert family(2, 1).logpdf(5) == pytest.approx(-1)
    assert family(2, 1).sf(5) == pytest.approx(1.2 / np.e)
    assert cascade.fit(LOADS, family).law.args == pytest.approx((12.3207, 2.5939), abs=1e-4)
    whole = stats.gamma(50, scale=1 / 9)
    assert truncated_gamma(form, 5)(50, 9).pdf(6) == pytest.approx(whole.pdf(6) / whole.sf(5))


def test_the_gompertz_law_and_its_fit_in_small_units():
    family = cascade.family(sf=exp(-a / b * (exp(b * x) - 1)), x=x, parameters=[a, b])
    assert family(1, 1e-17).logpdf(1) == pytest.approx(-1)
    values = stats.gompertz(0.1, scale=2).rvs(60, random_state=2) * 1e-6
    assert cascade.fit(values, family).law.args == pytest.approx((63138, 479087), abs=1)


@pytest.mark.parametrize(
    "function",
    [
        uppergamma(a, x),
        sympy.lowergamma(a, x),
        sympy.betainc(a, b, 0, x),
        sympy.betainc_regularized(a, b, x / 2, x),
        sympy.beta(a, x),
        sympy.binomial(a + 1, x),
        sympy.RisingFactorial(a, x),
        sympy.sec(x),
        sympy.coth(x),
        sympy.sinc(x),
        sympy.log(x, 2),
        sympy.Ci(x),
        sympy.LambertW(x),
        sympy.expint(2, x),
    ],
    ids=str,
)
def test_a_function_that_prints_as_several_stays_one_factor(function):
    expression = x / function + function**2 - 2**function - function
    point = {x: 0.3, a: 2.5, b: 1.5}
    right = float(expression.subs(point).evalf())
    formula = Formula(expression, tuple(point))
    assert formula.plain(*point.values()) == pytest.approx(right, rel=1e-12)
    assert formula.accurate(*point.values()) == pytest.approx(right, rel=1e-12)
    assert for_mpmath(expression, tuple(point))(*map(mpmath.mpf, point.values())) == pytest.approx(right, rel=1e-12)


def test_a_factor_beyond_floating_point_does_not_spoil_a_product():
    assert Formula(x**a * exp(-x), (x, a)).accurate(800, 100) == pytest.approx(
        np.exp(100 * np.log(800) - 800), 1e-11, 0
    )
    assert Formula((1 + x**a) ** -b, (x, a, b)).accurate(1e10, 100, 0.001) == pytest.approx(0.1)
