"""Delta-method, bootstrap and posterior intervals, against the exact answers for exponential laws."""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import special, stats

import cascade
from cascade import estimate

STRENGTHS = np.array([0.9, 1.7, 2.2, 3.0, 3.8, 5.1, 6.4, 9.5])
STRESSES = np.array([0.2, 0.5, 0.7, 1.1, 1.6, 2.9])
BOLTS = np.array([352, 371, 380, 388, 395, 401, 407, 413, 421, 436])
EXPONENTIAL = {"strength_family": "exponential", "stress_family": "exponential", "rng": 1}
# The limits of the strengths that were withdrawn unbroken.
SCHEMES = {"complete": [], "Type II": [9.5] * 7, "progressively Type II": [0.9, 0.9, 3.0, 9.5, 9.5]}
LEVELS = [0.025, 0.975, 0.95]


def ends(result):
    return np.array([*result.failure_interval, result.failure_upper_bound])


def censored(limits):
    """The samples, and the fitted ratio of the strength's scale to the stress's."""
    ratio = (STRENGTHS.sum() + sum(limits)) / 8 / STRESSES.mean()
    return {"strength": stats.CensoredData(STRENGTHS, right=limits), "stress": STRESSES} | EXPONENTIAL, ratio


@pytest.mark.parametrize("scheme", SCHEMES)
def test_the_delta_interval(scheme):
    given, ratio = censored(SCHEMES[scheme])
    result, failure = estimate(**given, interval="delta"), 1 / (1 + ratio)
    error = failure * (1 - failure) * np.sqrt(1 / 8 + 1 / 6)
    assert_allclose(ends(result), (failure + special.ndtri(LEVELS) * error).clip(0), rtol=1e-4)
    assert_allclose(np.add(result.reliability_interval, result.failure_interval[::-1]), 1)


def test_the_delta_interval_keeps_the_digits_of_a_tiny_probability():
    result = estimate(strength=BOLTS, stress=150, strength_family="normal", interval="delta", n=2)
    z = (BOLTS.mean() - 150) / BOLTS.std()
    error = stats.norm.pdf(z) * np.sqrt((1 + z**2 / 2) / 10)
    assert result.by_components[0].failure_interval == pytest.approx(
        (0, stats.norm.sf(z) + 1.959964 * error), rel=1e-3, abs=0
    )


def test_the_delta_interval_with_a_common_spread():
    loads = BOLTS[::-1] * 0.9
    families = {"strength_family": "normal", "stress_family": "normal", "common": "scale"}
    result = estimate(strength=BOLTS, stress=loads, **families, interval="delta")
    z = (BOLTS.mean() - loads.mean()) / np.sqrt(BOLTS.var() + loads.var())
    error = stats.norm.pdf(z) * np.sqrt(1 / 10 + z**2 / 40)
    assert_allclose(ends(result), (stats.norm.sf(z) + special.ndtri(LEVELS) * error).clip(0), rtol=1e-4)


@pytest.mark.slow
@pytest.mark.parametrize("scheme", SCHEMES)
def test_the_bootstrap_ratio_has_the_f_distribution(scheme):
    given, ratio = censored(SCHEMES[scheme])
    result = estimate(**given, interval="bootstrap", draws=3000)
    assert result.failure_probability == pytest.approx(1 / (1 + ratio))
    assert stats.kstest((1 / result.failure_draws - 1) / ratio, stats.f(16, 12).cdf).pvalue > 0.001
    assert_allclose(stats.f.sf((1 / ends(result) - 1) / ratio, 16, 12), LEVELS, atol=0.012)
    assert [f"as {scheme} censored" in note for note in result.notes] == [True] * (scheme != "complete")


def test_the_bootstrap_repeats_a_test_that_stopped_at_a_load():
    def stop_at_10(values, rng):
        return stats.CensoredData.right_censored(values.clip(max=10), values > 10)

    given, _ = censored([10] * 7)
    inferred = estimate(**given, interval="bootstrap", draws=200)
    stated = estimate(**given, interval="bootstrap", draws=200, observe=(stop_at_10, None))
    assert_allclose(inferred.failure_draws, stated.failure_draws, rtol=1e-6)
    assert "Type I censored" in inferred.notes[0] and not stated.notes


@pytest.mark.slow
def test_the_bootstrap_counts_the_refits_that_fail():
    given = {"stress": 0.5, "strength_family": "exponential", "interval": "bootstrap", "draws": 400, "rng": 1}
    failures = []

    def stop_at_4(values, rng):
        failures.append((values < 4).sum())
        return stats.CensoredData.right_censored(values.clip(max=4), values >= 4)

    result = estimate(strength=stats.CensoredData([1, 2, 3], right=[4] * 50), observe=stop_at_4, **given)
    lost = failures[-400:].count(0)  # a test without a failure has no fit
    assert result.failure_draws.size == 400 - lost and f"{lost} of 400" in result.notes[0]
    with pytest.raises(ValueError, match="of 400 draws failed"):
        estimate(strength=stats.CensoredData([1], right=[4] * 50), **given)


@pytest.mark.parametrize("scheme", SCHEMES)
@pytest.mark.parametrize(("shape", "scale"), [(3, 5), (0.01, 0.01), (4000, 24_000), (60, 120)])
def test_a_gamma_prior_on_the_rate_is_conjugate(scheme, shape, scale):
    given, ratio = censored(SCHEMES[scheme])
    priors = {"strength_prior": {"scale": stats.invgamma(shape, scale=scale)}}
    result = estimate(**given, **priors, stress_prior={"scale": stats.invgamma(2, scale=1)}, draws=2048)
    strength = stats.invgamma(shape + 8, scale=scale + ratio * 8 * STRESSES.mean())
    odds = stats.betaprime(shape + 8, 2 + 6, scale=(1 + STRESSES.sum()) / strength.kwds["scale"])
    assert stats.kstest(result.parameter_draws["strength"]["scale"], strength.cdf).statistic < 0.005
    assert_allclose(odds.cdf(ends(result) / (1 - ends(result))), LEVELS, atol=0.01)
    assert result.failure_probability == pytest.approx(result.failure_draws.mean())
    assert result.failure_draws.shape == (2048,) and (result.method, result.notes) == ("posterior", ())


@pytest.mark.parametrize("family", ["weibull", "gamma", "generalized_exponential", stats.weibull_min])
def test_a_posterior_with_two_parameters_is_that_of_a_grid(family):
    fitted = cascade.fit(STRENGTHS, family)
    priors = dict(zip(fitted.parameters, (stats.uniform(1, 2), stats.gamma(2)), strict=True))
    result = estimate(strength=fitted, stress=1, strength_prior=priors, rng=1)
    middles = (np.arange(300) + 0.5) / 300
    grid = dict(zip(priors, np.meshgrid(1 + 2 * middles, 14 * middles), strict=True))
    logs = fitted.law.dist.logpdf(STRENGTHS[:, None, None], **grid).sum(axis=0)
    weights = special.softmax(logs + sum(priors[name].logpdf(grid[name]) for name in grid))
    assert result.failure_probability == pytest.approx((weights * fitted.law.dist.cdf(1, **grid)).sum(), rel=0.02)
    for name, values in result.parameter_draws["strength"].items():
        assert values.mean() == pytest.approx((weights * grid[name]).sum(), rel=0.01)


def test_a_parameter_without_a_prior_is_uniform_and_named():
    prior = {"loc": stats.norm(0, 1e6)}
    result = estimate(strength=BOLTS, stress=350, strength_family="normal", strength_prior=prior, rng=1)
    exact = stats.t(9, BOLTS.mean(), stats.sem(BOLTS))
    assert stats.kstest(result.parameter_draws["strength"]["loc"], exact.cdf).statistic < 0.02
    assert "no prior was given for strength scale" in result.notes[0]
    assert pickle.loads(pickle.dumps(result)) == result


def test_a_prior_on_a_common_parameter_counts_once():
    given, _ = censored([])
    prior = {"scale": stats.invgamma(3, scale=5)}
    result = estimate(**given, common="scale", strength_prior=prior, stress_prior=prior, draws=512)
    exact = stats.invgamma(3 + 14, scale=5 + STRENGTHS.sum() + STRESSES.sum())
    assert stats.kstest(result.parameter_draws["stress"]["scale"], exact.cdf).statistic < 0.01


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"interval": "wald"}, "one of pivot, delta, bootstrap"),
        ({"interval": "delta", "strength_family": "auto"}, "needs one family"),
        ({"interval": "bootstrap", "draws": 50}, "draws=100"),
        ({"interval": "bootstrap", "strength": stats.CensoredData(STRENGTHS, left=[1])}, "give observe"),
        ({"interval": "delta", "strength_family": stats.uniform}, "needs a covariance"),
        ({"interval": "bootstrap", "strength_family": stats.pareto}, "smooth peak"),
        ({"observe": print}, "leave observe out"),
        ({"strength_prior": {"rate": stats.gamma(2)}}, "names 'rate', but the fitted parameters are scale"),
        ({"strength_prior": {"loc": stats.gamma(2)}}, "names 'loc'"),
        ({"strength_prior": {"scale": stats.gamma}}, "valid continuous law"),
        ({"strength_prior": {"scale": stats.gamma(-1)}}, "valid continuous law"),
        ({"strength_prior": {"scale": stats.invgamma(500, scale=1e6)}}, "too far from the data"),
        ({"strength_prior": {"scale": stats.uniform(1000, 1)}}, "too far from the data"),
        ({"strength_prior": {"scale": stats.uniform(-2, 1)}}, "too far from the data"),
        ({"strength_prior": {"scale": stats.gamma(2)}, "interval": "delta"}, "leave interval out"),
        ({"strength_prior": {"scale": stats.gamma(2)}, "stress_family": "auto"}, "needs one family"),
        ({"stress_prior": {"scale": stats.gamma(2)}, "stress": 1, "stress_family": None}, "leave stress_prior out"),
    ],
)
def test_refusals_say_why(changes, message):
    with pytest.raises(ValueError, match=message):
        estimate(**censored([])[0] | changes)


def test_an_observe_that_cannot_have_made_the_sample_is_noted():
    def first_half(values, rng):
        limit = np.sort(values)[values.size // 2]
        return stats.CensoredData.right_censored(values.clip(max=limit), values > limit)

    given = censored(SCHEMES["Type II"])[0] | {"interval": "bootstrap", "draws": 100}
    assert not estimate(**given, observe=(first_half, None)).notes
    with pytest.warns(UserWarning, match="about 4 uncensored values, but the stress has 6"):
        assert len(estimate(**given, observe=first_half).notes) == 1
