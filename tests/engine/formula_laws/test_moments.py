"""Moments that diverge or are hard to find, and SciPy's other methods, on laws from formulas."""

import functools
import math

import numpy as np
import pytest
import sympy
from numpy.testing import assert_allclose
from scipy import optimize, stats
from sympy import exp, oo, pi, sqrt

import cascade

x, a, s = sympy.symbols("x a s", positive=True)
y = sympy.Symbol("y", real=True)
NORMAL = (1 + sympy.erf((y / s - a) / sqrt(2))) / 2


@functools.cache
def weibull():
    return cascade.family(cdf=1 - exp(-((x / s) ** a)), x=x, parameters=[a, s])


@pytest.mark.parametrize("scale", [3e-7, 4e8])
def test_a_moment_that_only_just_exists(scale):
    pareto = cascade.family(sf=(s / x) ** a, x=x, parameters=[a, s], support=(s, oo))
    assert_allclose(pareto(4.1, scale).stats("mvsk"), stats.pareto(4.1, scale=scale).stats("mvsk"), 1e-8)


def test_scipys_newer_functions_learn_the_range_of_each_parameter():
    values = stats.weibull_min(2, scale=3).rvs(30, random_state=1)
    found = stats.fit(
        weibull(),
        values,
        {"a": (-1, 5), "s": (3, 3)},
        optimizer=lambda f, bounds, **_: optimize.minimize(f, [2, 3, 0, 1], bounds=bounds),
    )
    assert found.params.a == pytest.approx(stats.weibull_min.fit(values, floc=0, fscale=3)[0], 1e-3)


def test_a_narrow_peak_at_an_engineers_magnitudes():
    assert cascade.family(cdf=NORMAL, x=y, parameters=[a, s])(400 / 30, 30).stats() == pytest.approx((400, 900))
    assert weibull()(50, 400).mean() == pytest.approx(400 * math.gamma(1.02))


@pytest.mark.slow
@pytest.mark.parametrize("form", ["sf", "pdf"])
@pytest.mark.parametrize("scale", [1e-6, 4e8])
def test_a_moment_that_diverges_is_not_finite(form, scale):
    sf = (1 + x / s) ** -a
    lomax = cascade.family(**{form: sf if form == "sf" else -sf.diff(x)}, x=x, parameters=[a, s])
    assert_allclose(lomax([0.3, 1, 1.01, 3], scale).mean() / scale, [np.inf, np.inf, 100, 0.5], 1e-7)
    assert_allclose(lomax([0.8, 2, 4], scale).var() / scale**2, [np.inf, np.inf, 2 / 9], 1e-7)
    assert not np.isfinite(
        [*lomax(3, scale).stats("sk"), lomax(5, scale).moment(5), lomax(1, scale).expect()]
    ).any()


@pytest.mark.slow
def test_scipys_own_fit_finds_the_peak():
    truth = stats.weibull_min(50, scale=4e8)
    values = truth.rvs(50, random_state=1)
    assert weibull().logpdf(values, *weibull().fit(values)).sum() > truth.logpdf(values).sum()


@pytest.mark.slow
def test_two_narrow_peaks_far_apart():
    normal = NORMAL.subs(s, 1)
    law = cascade.family(cdf=(999 * normal.subs(a, 400) + normal.subs(a, 2400)) / 1000, x=y)()
    assert law.stats() == pytest.approx((402, 1 + 0.999e-3 * 2000**2))
    assert 400 < law.ppf(0.999 - 1e-13) < 2400


@pytest.mark.slow
def test_the_entropy_of_a_density_with_a_pole():
    beta = cascade.family(sf=(1 - x) ** a, x=x, parameters=[a], support=(0, 1))
    assert beta(0.6).entropy() == pytest.approx(stats.beta(1, 0.6).entropy())


def test_a_mean_that_diverges_both_ways_is_undefined():
    cauchy = cascade.family(cdf=sympy.atan((y - 400) / s) / pi + sympy.S.Half, x=y, parameters=[s])(30)
    assert np.isnan([*cauchy.stats("mvsk"), cauchy.expect()]).all()
    assert cauchy.entropy() == pytest.approx(math.log(120 * math.pi))


def test_a_moment_past_floating_point_is_refused():
    lognormal = cascade.family(cdf=(1 + sympy.erf(sympy.log(x / s) / (a * sqrt(2)))) / 2, x=x, parameters=[a, s])
    with pytest.raises(cascade.AccuracyError, match="six digits"):
        lognormal(5, 1).moment(5)  # finite, but it comes from a tail of 1e-138


def test_expect_takes_any_function_of_one_number():
    law = weibull()(1, 400, loc=100, scale=2)  # exponential, with the mean 900
    assert law.expect(lambda value: math.exp(value / 1600)) == pytest.approx(2 * math.exp(1 / 16))
    assert law.expect(lambda value: math.exp(value / 100)) == np.inf
    assert law.expect(lambda value: math.log(value - 100)) == pytest.approx(math.log(800) - np.euler_gamma)
    assert law.expect(lambda value: 1 if value > 40_100 else 0) == pytest.approx(math.exp(-50), 1e-9, 0)
    assert law.expect(lb=40_100, conditional=True) == pytest.approx(40_900)
    assert law.expect(ub=50) == 0


def test_the_logarithm_of_a_tail_that_underflows():
    assert weibull()(50, 400).logsf(800) == pytest.approx(-(2.0**50))
    assert cascade.family(cdf=(1 - exp(-x)) ** a, x=x, parameters=[a])(40).logcdf(1e-20) == pytest.approx(
        -800 * math.log(10)
    )
