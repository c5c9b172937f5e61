"""Formulas against the papers' own, and against quadrature."""

import itertools
import subprocess
import sys

import numpy as np
import pytest
import sympy
from numpy.testing import assert_allclose
from scipy import stats
from sympy import exp

import cascade
from cascade import Cascade, closed_form

x, a, b, c, k, m = sympy.symbols("x a b c k m", positive=True)
VALUES = {a: 1.3, b: 0.6, c: 2.7, k: 0.8, m: 0.9}


def akash(theta):
    return 1 - (1 + theta * x * (theta * x + 2) / (theta**2 + 2)) * exp(-theta * x)


class Akash(stats.rv_continuous):
    def _pdf(self, x, theta):
        return theta**3 / (theta**2 + 2) * (1 + x**2) * stats.expon.pdf(theta * x)


GAMMA = stats.make_distribution(stats.gamma)
PAIRS = {
    "weibull": (
        1 - exp(-((x / a) ** c)),
        1 - exp(-((x / b) ** c)),
        stats.weibull_min(2.7, scale=1.3),
        stats.weibull_min(2.7, scale=0.6),
    ),
    "rayleigh": (
        1 - exp(-(x**2) / (2 * a**2)),
        1 - 2 ** (-(x**2.0)),
        stats.rayleigh(scale=1.3),
        stats.weibull_min(2, scale=float(sympy.log(2)) ** -0.5),
    ),
    "akash": (akash(a), akash(b), Akash(a=0)(1.3), Akash(a=0)(0.6)),
    "lindley and gamma": (
        1 - (1 + a * x / (1 + a)) / exp(a * x),
        sympy.lowergamma(3, x / b) / 2,
        cascade.lindley(1.3),
        stats.gamma(3, scale=0.6),
    ),
    "a power and a mixture": (
        (1 - exp(-a * x)) ** 3,
        b * (1 - exp(-x)) + (1 - b) * (1 - (1 + c * x) * exp(-c * x)),
        cascade.generalized_exponential(3, 1.3),
        stats.Mixture([GAMMA(a=1), GAMMA(a=2) / 2.7], weights=[0.6, 0.4]),
    ),
}


def numbers(formulas):
    return [float(each.evalf(30, subs=VALUES)) for each in formulas]


@pytest.mark.parametrize("pair", PAIRS)
@pytest.mark.slow
def test_formulas_agree_with_quadrature(pair):
    strength, stress, strength_law, stress_law = PAIRS[pair]
    formulas = closed_form(strength=strength, stress=stress, x=x, n=4, k=k, m=m)
    system = Cascade(strength=strength_law, stress=stress_law, n=4, k=0.8, m=0.9)
    assert_allclose(sympy.lambdify(list(VALUES), formulas)(*VALUES.values()), system.marginals(), rtol=1e-9)


@pytest.mark.parametrize("shared", [True, False])
def test_lists_several_needed_and_a_switch(shared):
    options = {"stress_factors": [1, 0.9, 0.5], "needed": 2, "switch": 0.9, "shared_stress": shared}
    formulas = closed_form(strength=[akash(a), 1 - exp(-x), akash(a)], stress=1 - exp(-b * x), x=x, **options)
    laws = [Akash(a=0)(1.3), stats.expon(), Akash(a=0)(1.3)]
    assert_allclose(
        numbers(formulas), Cascade(strength=laws, stress=stats.expon(scale=1 / 0.6), **options).marginals(), 1e-10
    )


def test_rayleigh_marginals_are_alternating_sums_over_subsets():
    # Rekha and Chenchu Raju's form, with a for the ratio of the squared scales.
    formulas = closed_form(strength=1 - exp(-a * x**2), stress=1 - exp(-(x**2)), x=x, n=4, k=k)
    for r, formula in enumerate(formulas):
        subsets = [each for size in range(r + 1) for each in itertools.combinations(range(r), size)]
        terms = [(-1) ** len(each) / (1 + sum(a * k ** (2 * i) for i in (*each, r))) for each in subsets]
        assert formula == sum(terms)


def test_plain_symbols_come_back_as_they_were_given():
    y, scale, shape = sympy.symbols("y scale shape")
    formulas = closed_form(strength=1 - exp(-((y / scale) ** shape)), stress=1 - exp(-(y**shape)), x=y)
    assert formulas[0].subs({scale: 2, shape: 3}) == sympy.Rational(8, 9)


def test_like_laws_give_exact_fractions():
    formulas = closed_form(strength=akash(sympy.S(2)), stress=akash(sympy.S(2)), x=x, n=6)
    assert formulas == [sympy.Rational(1, r * (r + 1)) for r in range(1, 7)]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        ({"strength": 1 - exp(-(x**2))}, r"no closed form: .*x and x\*\*2.*Cascade"),
        ({"strength": 1 - exp(-(x**a)), "stress": 1 - exp(-(x**b))}, "one common power"),
        ({"strength": sympy.erf(x)}, r"no closed form: erf\(x\).*not powers of one.*Cascade"),
        ({"strength": (1 - exp(-2 * x)) ** a}, "no closed form"),
        ({"strength": (1 - exp(-x)) ** a, "n": 2, "k": k}, "one distribution function, but not after the factor k"),
        ({"strength": x**a, "stress": x, "support": (0, 1), "n": 2, "k": 2}, "not after the factor 2"),
        ({"strength": x**a, "stress": x}, "strength is not a distribution function from 0 to oo"),
        ({"strength": 1 - 2 * (1 + x) ** -a, "stress": x / (1 + x)}, "strength is not a distribution function"),
        ({"strength": 1 - (1 + x) ** -a}, "no closed form"),
        ({"strength": 1 - exp(1 - exp(x))}, "exponential in its exponent"),
        ({"strength": exp(-1 / x), "stress": exp(-2 / x**2)}, "no closed form"),
        ({"strength": x}, "no closed form"),
        ({"stress": 3}, "no closed form"),
        ({"strength": exp(-x)}, "strength is not a distribution function"),
        ({"strength": 1 - (1 + 3 * x) * exp(-x)}, "the density is -"),
        ({"stress": 1 - (1 + 3 * a * x) * exp(-a * x)}, "the density is -"),
        ({"strength": 1 - 2 * exp(-x)}, "tends to -1 at x = 0, not to 0"),
        ({"n": 40, "k": k}, "over 3,000 terms"),
        ({"n": 2, "k": -1}, "k must be positive"),
        ({"n": 2, "k": x}, "k cannot hold x"),
        ({"n": 2, "switch": 2}, "switch must"),
        ({"n": 2, "switch": 1 + a}, "switch must"),
        ({"n": 2, "k": -k}, "k must be positive"),
        ({"n": 2, "k": sympy.oo * k}, "k must be positive and finite"),
        ({"n": 2, "m": sympy.nan}, "m must be"),
        ({"n": 2, "k": sympy.I}, "k must be a real number"),
        ({"n": 2, "k": np.array([0.5, 1])}, "k must be a SymPy expression or a number"),
        ({"n": 101}, "from 1 to 100"),
        ({"k": k}, "give n"),
        ({"n": 2, "stress_factors": [1, k, k]}, "numbers of components differ"),
        ({"strength": stats.expon()}, "strength must be a SymPy expression"),
        ({"strength": "1 - exp(-x)"}, "strength must be a SymPy expression"),
        ({"x": sympy.Symbol("x")}, "two different symbols are named x"),
    ],
)
def test_what_has_no_closed_form_is_refused(arguments, said):
    with pytest.raises((ValueError, TypeError), match=said):
        closed_form(**{"strength": 1 - exp(-a * x), "stress": 1 - exp(-x), "x": x} | arguments)


@pytest.mark.parametrize(
    "arguments",
    [
        {"shared_stress": "False"},
        {"shared_stress": 0},
        {"n": True},
        {"n": 2, "needed": 3},
        {"switch": 0.5},
        {"n": 2, "k": 0.5, "stress_factors": [1, 0.5]},
        {"stress_factors": 0.5},
        *({"n": 2, name: value} for name in ("k", "m", "switch") for value in (np.nan, np.inf, -1, True, "1", [1])),
        *({name: [1, value]} for name in ("stress_factors", "strength_factors") for value in (np.nan, np.inf, 0)),
    ],
    ids=str,
)
def test_it_refuses_a_system_as_cascade_does(arguments):
    with pytest.raises((ValueError, TypeError)) as numeric:
        Cascade(strength=2, stress=1, **arguments)
    with pytest.raises(numeric.type) as symbolic:
        closed_form(strength=1 - exp(-a * x), stress=1 - exp(-x), x=x, **arguments)
    assert str(symbolic.value) == str(numeric.value)


@pytest.mark.slow
def test_sympy_is_loaded_only_when_used():
    program = "import sys, cascade; cascade.Cascade, cascade.fit, cascade.estimate; print('sympy' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", program], text=True).strip() == "False"
