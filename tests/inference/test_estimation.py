import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from cascade import estimate, fit
from cascade.inference.families import FAMILIES

BOLTS = np.array([352, 371, 380, 388, 395, 401, 407, 413, 421, 436])


@pytest.mark.parametrize("unit", [1, 1e-6, 1e6])
def test_weibull_shape_in_any_units(unit):
    assert fit(BOLTS * unit, "weibull").parameters["c"] == pytest.approx(19.0272235, abs=5e-8)


def test_heavy_censoring():
    found = fit(stats.CensoredData([1, 2, 3, 4, 5], right=[6] * 100), "weibull")
    assert found.parameters == pytest.approx({"c": 1.2155449, "scale": 71.832225}, rel=5e-8)
    assert found.law.support()[0] == 0


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize(("size", "limit"), [(25, np.inf), (25, 4.0), (5000, 4.0)])
def test_every_fit_is_the_peak_of_scipys_own_likelihood(family, size, limit):
    values = stats.gamma(4).rvs(size, random_state=3)
    observed, censored = values[values < limit], np.full((values >= limit).sum(), limit)
    found = fit(stats.CensoredData(observed, right=censored), family)

    def log_likelihood(**changed):
        law = found.law.dist(**found.parameters | changed)
        return law.logpdf(observed).sum() + law.logsf(censored).sum()

    assert found.log_likelihood == pytest.approx(log_likelihood(), rel=1e-11)
    for name, value in found.parameters.items():
        down, up = (log_likelihood(**{name: value * factor}) - log_likelihood() for factor in (1 - 1e-4, 1 + 1e-4))
        assert abs(up - down) < 1e-3 * -(up + down)  # the peak is within 5e-8 of the value


@pytest.mark.parametrize(
    ("data", "family", "message"),
    [
        (stats.CensoredData([9], right=[1, 2, 3]), "weibull", "no weibull maximum.*largest value"),
        ([5, 5, 5], "weibull", "all values are equal"),
        ([0.1] * 3, "normal", "all values are equal"),
        (stats.CensoredData(right=[1, 2]), "exponential", "every value is censored"),
        (stats.CensoredData(left=[3, 4], right=[1, 2]), "normal", "every value could be 3"),
        ([1, -2, 3], "gamma", "holds -2"),
        ([1, np.nan], "normal", "NaN"),
        ([], "normal", "flat sample"),
        ([1, 2], "Weibul", "one of exponential"),
    ],
)
def test_refusals_say_why(data, family, message):
    with pytest.raises(ValueError, match=message):
        fit(data, family)


@pytest.mark.parametrize(("family", "power"), [("exponential", 1), ("rayleigh", 0.5)])
def test_the_exact_interval(family, power):
    strength, stress = np.array([[9, 14, 31], [0.4, 1, 1.6]]) ** power
    result = estimate(strength=strength, stress=stress, strength_family=family, stress_family=family)
    assert result.reliability == pytest.approx(18 / 19) and result.method == "exact pivot"
    assert result.reliability_interval == pytest.approx((0.755675, 0.990544), abs=5e-7)
    assert result.failure_upper_bound == pytest.approx(1 / (1 + 18 / stats.f.ppf(0.95, 6, 6)))


def test_exact_intervals_with_one_side_known():
    rates = stats.chi2.ppf([0.025, 0.975], 6) / (2 * 54)
    assert_allclose(
        estimate(strength=[9, 14, 31], stress=2, strength_family="exponential").failure_interval,
        -np.expm1(-2 * rates),
    )
    assert_allclose(
        estimate(strength=2, stress=[9, 14, 31], stress_family="exponential").reliability_interval,
        -np.expm1(-2 * rates),
    )


def test_a_normal_strength_under_a_design_load_gives_the_noncentral_t_interval():
    result = estimate(strength=BOLTS, stress=300, strength_family="normal", draws=50_000, rng=1)
    t = (BOLTS.mean() - 300) / BOLTS.std(ddof=1) * np.sqrt(10)
    levels = stats.nct.cdf(
        t, 9, stats.norm.isf([*result.failure_interval, result.failure_upper_bound]) * np.sqrt(10)
    )
    assert_allclose(levels, [0.025, 0.975, 0.95], atol=2e-3)


@pytest.mark.parametrize("family", ["weibull", "normal", "gamma", "generalized_exponential"])
@pytest.mark.parametrize("ratio", [0.5, 1e-3, 100])
def test_samples_that_do_not_overlap(family, ratio):
    result = estimate(
        strength=BOLTS, stress=BOLTS * ratio, strength_family=family, stress_family=family, n=2, draws=512, rng=1
    )
    for (low, high), point in (
        (result.failure_interval, result.failure_probability),
        (result.reliability_interval, result.reliability),
    ):
        assert 0 <= low < high <= 1 and low - 1e-100 <= point <= high


def test_shorter_cascades_come_with_it_and_the_seed_decides():
    arguments = {
        "strength": BOLTS,
        "stress": BOLTS * 0.8,
        "strength_family": "weibull",
        "stress_family": "lognormal",
        "k": 0.9,
    }
    long, short = (estimate(**arguments, n=n, rng=1) for n in (3, 2))
    assert_allclose(long.by_components[1].failure_interval, short.failure_interval, rtol=1e-4)
    assert (
        short.failure_interval
        == estimate(**arguments, n=2, rng=1).failure_interval
        != estimate(**arguments, n=2, rng=2).failure_interval
    )
    assert_allclose(np.add(short.reliability_interval, short.failure_interval[::-1]), 1)


def test_a_large_sample_has_the_asymptotic_interval():
    values = stats.norm(10, 1).rvs(20_000, random_state=1)
    result = estimate(strength=values, stress=7, strength_family="normal", rng=1)
    assert -np.diff(stats.norm.isf(result.failure_interval))[0] == pytest.approx(
        3.92 * np.sqrt((1 + 4.5) / 20_000), rel=0.04
    )


@pytest.mark.parametrize(
    ("changes", "named"),
    [
        ({"strength_family": None}, "strength_family"),
        ({"stress_family": "normal"}, "stress_family"),
        ({"confidence": 95}, "confidence"),
        ({"confidence": 0.9999}, "draws"),
        ({"strength": [1, 2]}, "3 uncensored"),
        ({"k": 0.8}, "give n"),
        ({"n": 2, "k": np.ones(2)}, "one system"),
    ],
)
def test_bad_arguments_are_named(changes, named):
    with pytest.raises(ValueError, match=named):
        estimate(**{"strength": BOLTS, "stress": 300, "strength_family": "weibull"} | changes)
