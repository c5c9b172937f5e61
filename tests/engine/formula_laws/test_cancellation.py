"""Laws whose formulas cancel as SymPy writes them."""

import mpmath
import numpy as np
import pytest
import sympy
from numpy.testing import assert_allclose
from scipy import stats
from sympy import erf, erfc, exp, sqrt

import cascade
from cascade_engine.formula_laws.evaluation import Formula
from cascade_engine.tails.consistency import NotALaw

x, a, b = sympy.symbols("x a b", positive=True)
m = sympy.Symbol("m", real=True)
SCORE = (x - m) / b
START = -m / b
ONE = exp(-a) / (sympy.cosh(a) - sympy.sinh(a))  # floating point loses it as `a` grows


def above(z):
    return erfc(z / sqrt(2)) / 2


def below(z):
    return 0.5 * (1 + erf(z / sqrt(2)))


TRUNCATED_NORMALS = {
    "sf": above(SCORE) / above(START),
    "cdf": (below(SCORE) - below(START)) / (1 - below(START)),
    "pdf": exp(-(SCORE**2) / 2) / sympy.expand(b * sqrt(2 * sympy.pi) * above(START)),
}


@pytest.mark.parametrize(("form", "means"), [("sf", (-7, -37, 30)), ("cdf", (-7, -100)), ("pdf", (-37,))])
def test_a_normal_law_that_is_cut_off_far_from_its_mean(form, means):
    family = cascade.family(**{form: TRUNCATED_NORMALS[form]}, x=x, parameters=[m, b])
    chances = [1e-3, 0.3]
    for mean in means:
        law = family(mean, 1)
        points = law.ppf(chances)
        with mpmath.workdps(30):
            total = mpmath.ncdf(mean)
            tails = [mpmath.ncdf(mean - mpmath.mpf(each)) / total for each in points]
            densities = [float(mpmath.npdf(each, mean) / total) for each in points]
            exact_chances = [float(1 - each) for each in tails]
        assert_allclose(exact_chances, chances, 1e-9)
        assert_allclose(law.cdf(points), exact_chances, 1e-9)
        assert_allclose(law.pdf(points), densities, 1e-10)


def test_the_fit_of_a_truncated_normal_law_to_nearly_exponential_values():
    family = cascade.family(sf=TRUNCATED_NORMALS["sf"], x=x, parameters=[m, b])
    found = cascade.fit(stats.expon.rvs(size=50, random_state=71), family)
    assert found.law.args == pytest.approx((-61.25, 8.187), rel=1e-3)
    assert not found.notes


def test_a_lognormal_law_that_is_cut_off_at_both_ends():
    cdf = (above(-m) - above(sympy.log(x) - m)) / (above(-m) - above(sympy.log(5) - m))
    family = cascade.family(cdf=cdf, x=x, parameters=[m], support=(1, 5))
    for mean in (-30, 30):
        of_logarithm = stats.truncnorm(-mean, np.log(5) - mean, mean)
        assert_allclose(family(mean).ppf(0.3), np.exp(of_logarithm.ppf(0.3)), 1e-10)


@pytest.mark.parametrize(
    "sf", [ONE * exp(-x), sympy.Piecewise((ONE * exp(-x), x < 1), (exp(1 - 2 * x), True))], ids=["whole", "pieces"]
)
def test_a_value_without_digits_refuses_no_law(sf):
    family = cascade.family(sf=sf, x=x, parameters=[a])
    for shape in (15, 40):
        assert family(shape).sf(0.5) == pytest.approx(np.exp(-0.5), rel=1e-10)


def test_a_wrong_total_that_rounding_cannot_explain_is_refused():
    family = cascade.family(sf=ONE * exp(-x) * sympy.Min(1, 6 / a), x=x, parameters=[a])
    with pytest.raises(NotALaw, match=r"tends to 0\.(5|49999)"):
        family(12)


def test_a_quantile_nearer_to_zero_than_the_search_goes():
    cdf = sympy.lowergamma(a, b * x) / sympy.lowergamma(a, 5 * b)
    law = cascade.family(cdf=cdf, x=x, parameters=[a, b], support=(0, 5))(0.02, 1e-8)
    assert_allclose(law.cdf(5e-300), 1e-6, 1e-8)
    assert 0 <= law.ppf(1e-6) < 1.1e-299
    assert_allclose(law.ppf(law.cdf(2e-299)), 2e-299, 1e-7)


def test_the_density_from_the_k_laws_tail_stays_in_floating_point(monkeypatch):
    sf = 2 * x ** (a / 2) * sympy.besselk(a, 2 * sqrt(x)) / sympy.gamma(a)
    law = cascade.family(sf=sf, x=x, parameters=[a])(0.3)
    monkeypatch.delattr(Formula, "_in_mpmath")
    exact = 2 * 1e-100**-0.35 * mpmath.besselk(0.7, 2e-50) / mpmath.gamma(0.3)
    assert_allclose(law.pdf(1e-100), float(exact), 1e-11)


def test_a_quantile_larger_than_the_search_goes():
    law = cascade.family(sf=(1 + x) ** -a, x=x, parameters=[a])(0.01)
    assert_allclose(law.isf(1e-2), 1e200, 1e-7)
    assert law.isf(1e-6) > 4e299
