import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, special, stats

import cascade
from cascade import Cascade, estimate
from cascade.laws import FAMILIES
from cascade_engine.fitting.fits import rank_families
from cascade_engine.intervals import pivots

BOLTS = np.array([352, 371, 380, 388, 395, 401, 407, 413, 421, 436])
LOADS = np.array([212, 231, 244, 250, 259, 268, 281, 290, 311, 335])
VALUES = stats.weibull_min(10, scale=400).rvs(60, random_state=2)
RELEASED = [1.5556e-11, 0.000982826, 0.00039056]  # what 2f8fdb0 gave
AUTO = {"strength_family": "auto", "stress_family": "auto"}
STRUCTURES = [
    {"needed": 2},
    {"switch": 0.9},
    {"strength_correlation": 0.4},
    {"attacks": 20},
    {"needed": 2, "switch": 0.9, "attacks": 5},
    {"shared_stress": False},
]


def compare(values):
    return rank_families(values, FAMILIES, "data")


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


@pytest.mark.slow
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


@pytest.mark.slow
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
        ({"n": 2, "switch": np.ones(2)}, "one system"),
        ({"strength": [1, 2], "strength_family": "auto"}, "3 uncensored"),
        ({"strength_family": "auto", "strength_fixed": {"c": 2}}, "strength_fixed needs one family"),
        ({"stress_fixed": {"c": 2}}, "leave stress_fixed out"),
        ({"common": ["c"]}, "common needs stress to be a sample"),
        ({"common": ["c"], "stress": LOADS, "stress_family": "normal"}, "normal has no parameter 'c'"),
        ({"strength": np.linspace(350, 450, 20), "strength_family": stats.t}, "too loosely settled"),
    ],
)
def test_bad_arguments_are_named(changes, named):
    with pytest.raises(ValueError, match=named):
        estimate(**{"strength": BOLTS, "stress": 300, "strength_family": "weibull"} | changes)


def test_a_named_family_keeps_the_released_interval():
    result = estimate(
        strength=BOLTS, stress=LOADS, strength_family="weibull", stress_family="lognormal", n=3, k=0.8, rng=1
    )
    assert_allclose([*result.failure_interval, result.failure_upper_bound], RELEASED, rtol=1e-3)
    assert result.rivals == ()


@pytest.mark.slow
def test_auto_spans_every_pair_that_fits():
    calls = []
    result = estimate(
        strength=VALUES, stress=LOADS, **AUTO, n=2, k=0.8, rng=1, progress=lambda *at: calls.append(at)
    )
    sums = sorted(a.aic + b.aic for a in compare(VALUES).fits for b in compare(LOADS).fits)
    expected = [each for each in sums if each <= sums[0] + 5.41]
    assert_allclose([each.strength_fit.aic + each.stress_fit.aic for each in result.rivals], expected)
    assert result.failure_probability == result.rivals[0].failure_probability
    for each in result.by_components:
        ends = np.array([rival.failure_interval for rival in each.rivals])
        assert each.failure_interval == (ends.min(), ends.max()) and each.confidence == 0.95
        assert each.failure_upper_bound == max(rival.failure_upper_bound for rival in each.rivals)
    assert calls == [(done + 1, len(expected)) for done in range(len(expected))]


@pytest.mark.slow
def test_auto_holds_the_truth_where_the_lowest_aic_misleads():
    truth = stats.weibull_min(10, scale=400)
    samples = (truth.rvs(30, random_state=seed) for seed in range(99))
    values = next(each for each in samples if compare(each).fits[0].family == "lognormal")
    named = estimate(strength=values, stress=200, strength_family="lognormal", rng=1)
    auto = estimate(strength=values, stress=200, strength_family="auto", rng=1)
    assert auto.failure_probability == named.failure_probability
    assert named.failure_interval[1] < truth.cdf(200) < auto.failure_upper_bound


def test_auto_for_fewer_components_does_not_depend_on_the_rest():
    given = {"strength": compare(VALUES), "stress": stats.norm(250, 30), "k": 0.8, "rng": 1}
    long, short = estimate(**given, n=5).by_components[1], estimate(**given, n=2)
    assert_allclose(long.failure_interval, short.failure_interval, rtol=1e-3)


def test_auto_says_which_family_it_could_not_use():
    result = estimate(strength=1e4 + BOLTS / 10, stress=1e4 + 30, strength_family="auto", rng=1)
    assert any(note.startswith("the gamma family fits the strength, but is left out") for note in result.notes)


@pytest.mark.slow
@pytest.mark.parametrize(
    "changes", [{}, {"needed": 2, "switch": 0.95}, {"stress": 200, "stress_family": None, "n": 8}]
)
def test_polynomials_give_the_interval_that_every_integral_gives(monkeypatch, changes):
    given = {"strength": BOLTS, "stress": LOADS, "strength_family": "normal", "stress_family": "gumbel_max", "n": 3}

    def scores():
        results = estimate(**given | changes, k=0.8, rng=1).by_components
        return special.ndtri(np.clip([each.failure_interval for each in results], 1e-100, 1 - 1e-16))

    exact = scores()
    monkeypatch.setattr(pivots, "_degrees", lambda *_: (3, 5))
    widths = np.maximum.accumulate(np.diff(exact))  # the floor of 1e-100 hides the width of the longest cascades
    shares = np.where(exact[:, 1:] > special.ndtri(1e-50), 0.02, 0.05)  # and leaves fewer draws to fit
    assert (np.abs(scores() - exact) <= shares * widths + 1e-9).all()


@pytest.mark.parametrize("structure", STRUCTURES, ids=str)
def test_the_exact_pivot_and_shorter_cascades_under_each_structure(structure):
    result = estimate(
        strength=[9, 14, 31],
        stress=[0.4, 1, 1.6, 5],
        strength_family="exponential",
        stress_family="exponential",
        n=3,
        k=0.8,
        **structure,
    )
    scales = 9 / np.append(1, stats.f.ppf([0.025, 0.975, 0.95], 6, 8))
    for each in result.by_components:
        found = [each.failure_probability, *each.failure_interval, each.failure_upper_bound]
        if each.n < structure.get("needed", 1):
            assert_allclose(found, 1)
        else:
            system = Cascade(strength=stats.expon(scale=scales), stress=stats.expon(), n=each.n, k=0.8, **structure)
            assert_allclose(found, system.failure_probability(), rtol=1e-7)


@pytest.mark.parametrize("structure", STRUCTURES, ids=str)
def test_draws_agree_with_the_exact_pivot_under_each_structure(structure):
    given = {"strength": BOLTS, "stress": stats.expon(scale=50), "n": 3, "k": 0.8, "rng": 1} | structure
    exact, drawn = (estimate(**given, strength_family=family) for family in ("exponential", stats.expon))
    assert (exact.method, drawn.method) == ("exact pivot", "generalized pivots")
    for one, other in zip(exact.by_components, drawn.by_components, strict=True):
        assert_allclose(one.failure_interval, other.failure_interval, rtol=0.02)


@pytest.mark.slow
def test_measured_loads_against_a_known_strength():
    result = estimate(strength=400, stress=LOADS, stress_family="normal", draws=50_000, rng=1)
    t = (400 - LOADS.mean()) / LOADS.std(ddof=1) * np.sqrt(10)
    assert_allclose(
        stats.nct.cdf(t, 9, stats.norm.isf(result.failure_interval) * 10**0.5), [0.025, 0.975], atol=2e-3
    )
    auto = estimate(strength=stats.norm(400, 5), stress=LOADS, stress_family="auto", rng=1)
    assert auto.strength_fit is None and auto.failure_upper_bound > result.failure_upper_bound


def test_pass_or_fail_at_the_design_load_gives_jeffreys_interval():
    tests = stats.CensoredData(left=[300] * 3, right=[300] * 37)
    result = estimate(strength=tests, stress=300, strength_family="exponential", rng=1)
    assert result.failure_probability == pytest.approx(3 / 40)
    assert_allclose(result.failure_interval, stats.beta(3.5, 37.5).ppf([0.025, 0.975]), rtol=0.02)


def test_narrow_classes_give_the_interval_of_exact_values():
    classes = stats.CensoredData.interval_censored(BOLTS - 0.01, BOLTS + 0.01)
    exact, classed = (
        estimate(strength=each, stress=300, strength_family="auto", rng=1) for each in (BOLTS, classes)
    )
    assert_allclose(classed.failure_upper_bound, exact.failure_upper_bound, rtol=0.02)


@pytest.mark.slow
def test_the_interval_does_not_depend_on_how_a_family_is_written():
    given = {"strength": BOLTS, "stress": 330, "draws": 20_000, "rng": 1}
    with pytest.warns(UserWarning, match="cannot be told apart"):
        rewritten = estimate(**given, strength_family=cascade.new_rayleigh_pareto)
    assert_allclose(
        rewritten.failure_interval, estimate(**given, strength_family="weibull").failure_interval, rtol=0.05
    )


def test_a_common_shape_is_the_root_of_its_likelihood_equation():
    def slope(c):
        return sum(
            1 / c + np.log(x).mean() - np.average(np.log(x), weights=x**c) for x in (BOLTS / 400, LOADS / 400)
        )

    c = optimize.brentq(slope, 1, 50)
    result = estimate(
        strength=BOLTS, stress=LOADS, strength_family="weibull", stress_family="weibull", common=["c"]
    )
    assert result.strength_fit.parameters["c"] == result.stress_fit.parameters["c"] == pytest.approx(c)
    assert result.failure_probability == pytest.approx(
        1 / (1 + np.mean((BOLTS / 400) ** c) / np.mean((LOADS / 400) ** c))
    )


def test_a_common_spread_gives_the_noncentral_t_interval_also_after_pickling():
    first = estimate(strength=BOLTS, stress=LOADS, strength_family="normal", stress_family="normal", common="scale")
    copy = pickle.loads(pickle.dumps(first))
    assert copy == first
    result = estimate(strength=copy.strength_fit, stress=copy.stress_fit, draws=20_000, rng=1)
    shifts = stats.norm.isf(result.failure_interval) * np.sqrt(2 * 5)
    assert_allclose(stats.nct.cdf(stats.ttest_ind(BOLTS, LOADS).statistic, 18, shifts), [0.025, 0.975], atol=4e-3)


def test_a_fixed_shape_gives_the_exact_interval():
    fixed = estimate(strength=BOLTS, stress=100, strength_family="weibull", strength_fixed={"c": 2}, rng=1)
    exact = estimate(strength=BOLTS, stress=100, strength_family="rayleigh")
    assert_allclose(fixed.failure_interval, exact.failure_interval, rtol=0.01)
