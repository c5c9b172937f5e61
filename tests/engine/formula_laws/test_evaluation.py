"""A formula's values and logarithms, where the written form gives wrong ones."""

import mpmath
import numpy as np
import pytest
import sympy
from scipy import stats
from sympy import exp, oo, uppergamma

import cascade
from cascade_engine.formula_laws.evaluation import Formula
from cascade_engine.formula_laws.functions import FRACTION_FROM, IN_NUMPY, for_mpmath
from cascade_engine.formula_laws.signs import may_be_negative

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


@pytest.mark.parametrize(("shape", "at_zero"), [(0.5, np.inf), (1, 0.25), (2, 0)])
def test_the_density_at_an_end_is_its_limit(shape, at_zero):
    weibull = cascade.family(sf=exp(-((x / b) ** a)), x=x, parameters=[a, b])(shape, 4)
    assert weibull.pdf([0, np.inf]) == pytest.approx([at_zero, 0])
    assert np.exp(weibull.logpdf([0, np.inf])) == pytest.approx([at_zero, 0])


def test_a_search_takes_no_step_in_mpmath(monkeypatch):
    """Toward its Pareto limit, the logarithms in Burr's density cancel."""
    burr = cascade.family(sf=(1 + x**a) ** -b, x=x, parameters=[a, b])
    shapes = np.array([2, 1e15])
    exact = [stats.burr12(2, 1).logpdf(3), np.log(2 / 27)]
    assert burr.logpdf(3, shapes, 2 / shapes) == pytest.approx(exact, 1e-9)
    monkeypatch.delattr(Formula, "_in_mpmath")
    found = burr.logpdf_for_search(3.0, a=shapes, b=2 / shapes, loc=0, scale=1)
    assert found == pytest.approx([exact[0], np.nan], nan_ok=True)


@pytest.mark.parametrize("shape", [1e-3, 0.5, 3.3, 300.5, 10_000.5])
def test_the_continued_fractions_have_their_digits_from_where_they_are_used(shape):
    deviations = 1.001 * FRACTION_FROM
    high = shape + deviations * np.sqrt(shape + 1)
    low = max(0.499, shape - deviations * np.sqrt(shape))
    with mpmath.workdps(30):
        above = mpmath.gammainc(shape, high) * mpmath.exp(high) / mpmath.mpf(high) ** (mpmath.mpf(shape) - 1)
    assert IN_NUMPY["ScaledGammaAbove"](shape, high) == pytest.approx(above, 1e-14)
    assert IN_NUMPY["ScaledGammaBelow"](shape, low) == pytest.approx(mpmath.hyp1f1(1, shape + 1, low), 1e-14)
    for other in (0.01, 3.3, 3000.5):
        points = np.concatenate([np.geomspace(1e-12, 0.1), np.linspace(0.1, 0.9999, 2000)])
        fractions = IN_NUMPY["ScaledBetaBelow"](shape, other, points)
        last = np.flatnonzero(np.isfinite(fractions))[-1]
        exact = mpmath.hyp2f1(shape + other, 1, shape + 1, points[last], maxterms=10**6)
        assert fractions[last] == pytest.approx(exact, 1e-13)


@pytest.mark.parametrize(
    ("cdf", "ranges", "in_doubt"),
    [
        ((1 - exp(-x)) ** a, {a: (0, oo)}, False),
        (1 - (1 - (1 - exp(-x)) ** 2) ** a, {a: (0, oo)}, False),
        ((1 - exp(-x)) * (1 + a * exp(-x)), {a: (0, 1)}, False),
        ((1 - exp(-x)) * (1 + a * exp(-x)), {a: (0, 1.1)}, True),
        (1 - (1 + a * x) * exp(-x), {a: (0, oo)}, True),
    ],
)
def test_a_density_is_proved_positive_only_where_it_is(cdf, ranges, in_doubt):
    assert may_be_negative(cascade.family(cdf=cdf, x=x, parameters=ranges).forms) == in_doubt


def test_a_function_that_scipy_lacks_is_refused_by_name():
    with pytest.raises(ValueError, match="cdf holds polylog, which SciPy cannot compute"):
        cascade.family(cdf=1 - sympy.polylog(a + 1, exp(-x)) / sympy.zeta(a + 1), x=x, parameters=[a])
