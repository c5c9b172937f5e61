"""Laws that are powers of one tail, against the quadrature of SciPy's own laws."""

import pytest
import sympy
from numpy.testing import assert_allclose
from scipy import stats
from sympy import exp, oo

import cascade
from cascade import Cascade, closed_form

x, a, b, c, s, k = sympy.symbols("x a b c s k", positive=True)
y = sympy.Symbol("y", real=True)
VALUES = {a: 1.3, b: 0.6, c: 2.7, s: 400, k: 0.8}
# The distribution function with the power a, the same law in SciPy, and more arguments of `closed_form`.
LAWS = {
    "Lomax": (1 - (s / (s + x)) ** a, lambda a: stats.lomax(a, scale=400), {}),
    "Burr XII": (1 - (1 + (x / s) ** c) ** -a, lambda a: stats.burr12(2.7, a, scale=400), {}),
    "Gompertz": (1 - exp(-a / c * (exp(c * x) - 1)), lambda a: stats.gompertz(a / 2.7, scale=1 / 2.7), {}),
    "Burr X": ((1 - exp(-((x / s) ** 2))) ** a, lambda a: stats.exponweib(a, 2, scale=400), {}),
    "Burr III": ((1 + x**-c) ** -a, lambda a: stats.burr(2.7, a), {}),
    "generalized exponential": ((1 - exp(-c * x)) ** a, lambda a: cascade.generalized_exponential(a, 2.7), {}),
    "Pareto": (1 - (s / x) ** a, lambda a: stats.pareto(a, scale=400), {"support": (s, oo)}),
    "power function": (x**a, stats.powerlaw, {"support": (0, 1)}),
    "generalized logistic": ((1 + exp(-y)) ** -a, stats.genlogistic, {"x": y, "support": (-oo, oo)}),
    "inverse Rayleigh": (exp(-a / x**2), lambda a: stats.invweibull(2, scale=a**0.5), {"k": k}),
    "inverse Weibull": (exp(-((a / x) ** c)), lambda a: stats.invweibull(2.7, scale=a), {"k": k}),
    "inverse gamma": ((1 + a / x) * exp(-a / x), lambda a: stats.invgamma(2, scale=a), {"k": k}),
}


def numbers(formulas):
    return [float(each.subs(VALUES)) for each in formulas]


@pytest.mark.slow
@pytest.mark.parametrize("name", LAWS)
def test_formulas_agree_with_quadrature(name):
    cdf, law, more = LAWS[name]
    formulas = closed_form(strength=cdf, stress=cdf.subs(a, b), n=3, **{"x": x} | more)
    system = Cascade(strength=law(1.3), stress=law(0.6), n=3, k=0.8 if "k" in more else 1, rtol=1e-8)
    assert_allclose(numbers(formulas), system.marginals(), rtol=1e-8)


@pytest.mark.parametrize("shared", [True, False])
@pytest.mark.parametrize("name", ["Lomax", "Burr X"])
def test_lists_several_needed_and_a_switch(name, shared):
    cdf, law, _ = LAWS[name]
    options = {"needed": 2, "switch": 0.9, "shared_stress": shared, "k": 0.5, "m": 0.5}
    formulas = closed_form(strength=[cdf, cdf.subs(a, 2), cdf], stress=cdf.subs(a, b), x=x, **options)
    system = Cascade(strength=[law(1.3), law(2), law(1.3)], stress=law(0.6), **options)
    assert_allclose(numbers(formulas), system.marginals(), rtol=1e-9)


@pytest.mark.parametrize(
    ("strength", "stress"),
    [
        (1 - (s / (s + x)) ** a, 1 - (1 + x / s) ** -b),
        (1 - (1 + x**c) ** (-a / b), x**c / (1 + x**c)),
        (1 - exp(a - a * exp(x**c)), 1 - exp(b) / exp(exp(x**c)) ** b),
        (1 - exp(-a * sympy.log(1 + x**2)), 1 - 1 / (1 + x**2) ** b),
        (1 - (1 - exp(-s / x)) ** a, 1 - ((exp(s / x) - 1) / exp(s / x)) ** b),
        (1 - (2 / (1 + exp(x))) ** a, 1 - (2 * exp(-x) / (1 + exp(-x))) ** b),
        (1 - ((1 + x / 2) * exp(-x)) ** a, 1 - (1 + x / 2) ** b * exp(-b * x)),
    ],
)
def test_one_tail_is_found_however_it_is_written(strength, stress):
    (formula,) = closed_form(strength=strength, stress=stress, x=x)
    assert sympy.cancel(formula - b / (a + b)) == 0


def test_a_factor_that_the_strengths_follow_keeps_the_closed_form():
    lomax = LAWS["Lomax"][0]
    formulas = closed_form(strength=[lomax, lomax.subs(s, k * s)], stress=lomax.subs(a, b), x=x, k=k)
    assert formulas[1] == b / (a + b) - b / (2 * a + b)
