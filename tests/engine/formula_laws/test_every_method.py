"""Each method of a SciPy law, on laws from formulas at several scales, against SciPy's own laws."""

import functools
import math

import numpy as np
import pytest
import sympy
from numpy.testing import assert_allclose
from scipy import stats
from sympy import exp, oo, pi, sqrt

import cascade

x, a, s = sympy.symbols("x a s", positive=True)
y = sympy.Symbol("y", real=True)
# The arguments of `family`, the value of a, and SciPy's law at that value with the scale s = 1.
LAWS = {
    "normal": ({"x": y, "cdf": (1 + sympy.erf((y / s - a) / sqrt(2))) / 2}, 13.0, stats.norm(13)),
    "normal's density": (
        {"x": y, "pdf": exp(-((y / s - a) ** 2) / 2) / (s * sqrt(2 * pi))},
        400.0,
        stats.norm(400),
    ),
    "narrow Weibull": ({"cdf": 1 - exp(-((x / s) ** a))}, 50.0, stats.weibull_min(50)),
    "wide Weibull": ({"sf": exp(-((x / s) ** a))}, 0.3, stats.weibull_min(0.3)),
    "gamma's density": ({"pdf": (x / s) ** a * exp(-x / s) / (x * sympy.gamma(a))}, 30.0, stats.gamma(30)),
    "lognormal": ({"cdf": (1 + sympy.erf(sympy.log(x / s) / (a * sqrt(2)))) / 2}, 2.0, stats.lognorm(2)),
    "log-logistic": ({"cdf": x**a / (s**a + x**a)}, 9.0, stats.fisk(9)),
    "Pareto": ({"sf": (s / x) ** a, "support": (s, oo)}, 4.1, stats.pareto(4.1)),
    "power function": ({"cdf": (x / s) ** a, "support": (0, s)}, 0.4, stats.powerlaw(0.4)),
}


@functools.cache
def family(name):
    return cascade.family(**{"x": x} | LAWS[name][0], parameters=[a, s])


@pytest.mark.slow
@pytest.mark.parametrize("scale", [3e-7, 4e8])
@pytest.mark.parametrize("name", LAWS)
def test_every_method_agrees_with_scipys_law(name, scale):
    _, shape, standard = LAWS[name]
    ours, chances = family(name)(shape, scale), np.array([1e-7, 0.2, 0.5, 0.999])
    theirs = standard.dist(*standard.args, scale=scale)
    if standard.dist.name == "norm":
        theirs = stats.norm(shape * scale, scale)
    points = theirs.ppf(chances)
    calls = dict.fromkeys(["pdf", "logpdf", "cdf", "logcdf", "sf", "logsf"], (points,))
    calls |= dict.fromkeys(["mean", "median", "std", "var", "entropy", "support"], ())
    calls |= {"ppf": (chances,), "isf": (chances,), "interval": (0.9,), "moment": (3,)}
    for method, arguments in calls.items():
        assert_allclose(
            getattr(ours, method)(*arguments), getattr(theirs, method)(*arguments), 1e-8, err_msg=method
        )
    assert_allclose(ours.stats("sk"), theirs.stats("sk"), 1e-8, atol=1e-8)
    assert_allclose(ours.expect(), theirs.mean(), 1e-8)
    upper_mean = scale * standard.expect(lb=standard.ppf(0.2), ub=standard.ppf(0.999), conditional=True)
    assert_allclose(ours.expect(lb=points[1], ub=points[3], conditional=True), upper_mean, 1e-7)
    assert stats.kstest(ours.rvs(500, random_state=1), theirs.cdf).pvalue > 1e-3


def test_a_narrow_peak_at_an_engineers_magnitudes():
    assert family("normal")(400 / 30, 30).stats() == pytest.approx((400, 900))
    assert family("narrow Weibull")(50, 400).mean() == pytest.approx(400 * math.gamma(1.02))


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


@pytest.mark.parametrize("scale", [4e-8, 4e8])
def test_a_power_of_the_scale_that_floating_point_cannot_hold(scale):
    ours = family("log-logistic")(50, scale)
    assert ours.sf(2 * scale) == pytest.approx(1 / (1 + 2.0**50), 1e-10, 0)
    assert ours.mean() == pytest.approx(stats.fisk(50, scale=scale).mean(), 1e-9, 0)


@pytest.mark.slow
def test_scipys_own_fit_finds_the_peak():
    truth = stats.weibull_min(50, scale=4e8)
    values, weibull = truth.rvs(50, random_state=1), family("narrow Weibull")
    assert weibull.logpdf(values, *weibull.fit(values)).sum() > truth.logpdf(values).sum()


@pytest.mark.slow
def test_two_narrow_peaks_far_apart():
    normal = LAWS["normal"][0]["cdf"].subs(s, 1)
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
    with pytest.raises(cascade.AccuracyError, match="six digits"):
        family("lognormal")(5, 1).moment(5)  # finite, but it comes from a tail of 1e-138


def test_expect_takes_any_function_of_one_number():
    law = family("narrow Weibull")(1, 400, loc=100, scale=2)  # exponential, with the mean 900
    assert law.expect(lambda value: math.exp(value / 1600)) == pytest.approx(2 * math.exp(1 / 16))
    assert law.expect(lambda value: math.exp(value / 100)) == np.inf
    assert law.expect(lambda value: math.log(value - 100)) == pytest.approx(math.log(800) - np.euler_gamma)
    assert law.expect(lambda value: 1 if value > 40_100 else 0) == pytest.approx(math.exp(-50), 1e-9, 0)
    assert law.expect(lb=40_100, conditional=True) == pytest.approx(40_900)
    assert law.expect(ub=50) == 0


def test_the_logarithm_of_a_tail_that_underflows():
    assert family("narrow Weibull")(50, 400).logsf(800) == pytest.approx(-(2.0**50))
    assert cascade.family(cdf=(1 - exp(-x)) ** a, x=x, parameters=[a])(40).logcdf(1e-20) == pytest.approx(
        -800 * math.log(10)
    )
