"""Cascade against values known by other means."""

import json
from fractions import Fraction
from pathlib import Path

import mpmath
import numpy as np
import pytest
import sympy
from numpy.testing import assert_allclose
from scipy import special, stats

from cascade import AccuracyError, Cascade, family

CASES = json.loads((Path(__file__).parents[2] / "data" / "reference_cases.json").read_text())


def outcomes(system):
    return np.append(system.marginals(), system.failure_probability())


def law(spec):
    return getattr(stats, spec["family"])(*spec["shapes"], loc=spec["loc"], scale=spec["scale"])


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["name"])
def test_reference_cases(case):
    system = Cascade(
        strength=[law(spec) for spec in case["strength"]],
        lower_strength=[law(spec) for spec in case.get("lower_strength", [])] or None,
        stress=law(case["stress"]),
        stress_factors=case["stress_factors"],
        shared_stress=case["shared_stress"],
    )
    assert_allclose(outcomes(system), [*case["marginals"], case["failure_probability"]], rtol=1e-10)


@pytest.mark.parametrize(
    ("strength", "stress", "failure"),
    [
        (stats.weibull_min(3, scale=250), stats.lognorm(3, scale=np.exp(5.07)), 0.4657260330357889),
        (stats.norm(300, 20), stats.norm(20, 20), 2.091912803889707e-23),
        (stats.norm(803, 1), stats.norm(800, 1), 0.01694742676234464),
        (stats.norm(1e12 + 3, 1), stats.norm(1e12, 1), 0.01694742676234464),
        (stats.uniform(1000, 2), stats.uniform(999, 2), 0.125),
        (stats.pareto(1.5, scale=2), stats.pareto(1.5), 0.1767766952966369),
        (stats.norm(400, 30), stats.norm(250, 25), special.ndtr(-150 / np.hypot(30, 25))),
        (stats.cauchy(1e6, 1e-3), stats.cauchy(0, 1), np.arctan(1.001e-6) / np.pi),
        (stats.gamma(0.05), stats.gamma(0.1), special.betainc(0.05, 0.1, 0.5)),
        (stats.logistic(200, 1), 0, special.expit(-200)),
        (stats.Normal(mu=300, sigma=20), stats.Normal(mu=20, sigma=20), 2.091912803889707e-23),
        (stats.exp(stats.Normal(mu=15, sigma=1)), stats.lognorm(1), special.ndtr(-15 / np.sqrt(2))),
    ],
)
def test_faults_of_other_tools(strength, stress, failure):
    assert Cascade(strength=strength, stress=stress).failure_probability() == pytest.approx(failure, 1e-10, 0)


@pytest.mark.parametrize("seed", range(30))
def test_weibull_cascades_against_exact_inclusion_exclusion(seed):
    rng = np.random.default_rng(seed)
    shape, n, unit = 10 ** rng.uniform(-0.7, 1.5), int(rng.integers(1, 7)), 10 ** rng.uniform(-30, 30)
    scale, k, m = 10 ** (rng.uniform(-2, 6, 3) * [1, 0.2, 0.2] / shape)
    system = Cascade(
        strength=stats.weibull_min(shape, scale=scale * unit),
        stress=stats.weibull_min(shape, scale=unit),
        n=n,
        k=k,
        m=m,
    )
    with mpmath.workdps(300):
        terms, exact = [(1, mpmath.mpf(1))], []
        for i in range(n):
            rate = ((mpmath.mpf(k) / m) ** i / scale) ** shape
            exact.append(sum(sign / (total + rate) for sign, total in terms))
            terms += [(-sign, total + rate) for sign, total in terms]
        exact.append(sum(sign / total for sign, total in terms))
    assert_allclose(outcomes(system), np.array(exact, dtype=float), rtol=1e-10, atol=1e-110)


def test_normal_pairs_of_every_width_down_to_the_floor():
    width, index = np.geomspace(1e-9, 1e9, 37)[:, None], np.linspace(-21, 21, 43)
    system = Cascade(strength=stats.norm(index * np.hypot(1, width), width), stress=stats.norm())
    assert_allclose(system.failure_probability(), special.ndtr(-index) + 0 * width, rtol=1e-10)
    assert_allclose(system.reliability(), special.ndtr(index) + 0 * width, rtol=1e-10)


def test_a_kink_anywhere_in_a_panel_is_found():
    place = np.linspace(0.01, 6, 3000)
    system = Cascade(strength=stats.laplace(place, 1), stress=stats.laplace(0, 1))
    assert_allclose(system.failure_probability(), np.exp(-place) * (2 + place) / 4, rtol=1e-10)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(20))
def test_outcomes_sum_to_one_in_any_units(seed):
    rng = np.random.default_rng(seed)
    families = [(stats.norm, ()), (stats.gumbel_r, ()), (stats.uniform, ()), (stats.gamma, (2.5,)), (stats.t, (3,))]
    chosen = [(*families[rng.integers(5)], rng.uniform(0, 3), rng.uniform(0.2, 2)) for _ in range(3)]
    options = {"n": 3, "k": rng.uniform(0.5, 1.5), "m": rng.uniform(0.7, 1.2), "shared_stress": bool(seed % 2)}

    def in_units(unit):
        upper, stress, lower = (family(*shapes, loc * unit, scale * unit) for family, shapes, loc, scale in chosen)
        return outcomes(
            Cascade(strength=upper, stress=stress, lower_strength=lower if seed % 3 else None, **options)
        )

    assert in_units(1).sum() == pytest.approx(1, abs=1e-12)
    for unit in (1e-12, 6894.757, 1e15):
        assert_allclose(in_units(unit), in_units(1), rtol=2e-10, atol=1e-110)


def test_a_thousand_like_components():
    r = np.arange(1, 1001)
    system = Cascade(strength=stats.weibull_min(5), stress=stats.weibull_min(5), n=1000)
    assert_allclose(outcomes(system), [*(1 / (r * (r + 1))), 1 / 1001], rtol=1e-10)


@pytest.mark.parametrize("k", [0.1, 10.0])
def test_factors_beyond_floating_point(k):
    long, short = (Cascade(strength=stats.expon(), stress=stats.expon(), n=n, k=k) for n in (400, 40))
    assert_allclose(long.marginals()[:40], short.marginals(), rtol=1e-10, atol=1e-110)
    assert long.reliability() == pytest.approx(short.reliability(), rel=1e-10)


def test_ties_hold():
    assert Cascade(strength=64, stress=100, n=3, k=0.8).marginals().tolist() == [0, 0, 1]
    assert Cascade(strength=64, stress=100, n=3, k=0.8).simulate(10).marginals.tolist() == [0, 0, 1]
    assert Cascade(strength=64 - 1e-11, stress=100, n=3, k=0.8).reliability() == 0
    assert Cascade(strength=1, lower_strength=0.1 * 3, stress=0.3).reliability() == 1
    assert Cascade(strength=64, stress=stats.uniform(0, 100), n=3, k=0.8).failure_probability() == 0
    assert Cascade(strength=stats.uniform(0.3, 1), stress=stats.uniform(0.1, 0.2)).failure_probability() == 0


def test_dice_against_counting():
    die = stats.randint(1, 7)
    fails = [Fraction(y - 1, 6) * Fraction((y - 1) // 2, 6) for y in range(1, 7)]
    system = Cascade(strength=die, stress=die, n=2, k=0.5)
    assert system.failure_probability() == pytest.approx(float(sum(fails) / 6), rel=1e-13)
    assert system.marginals()[0] == pytest.approx(21 / 36, rel=1e-13)


def test_discrete_against_continuous_laws():
    poisson, two_point = stats.poisson(200), stats.rv_discrete(values=([1.5, 4.25], [0.25, 0.75]))
    assert Cascade(strength=poisson, stress=stats.expon()).failure_probability() == pytest.approx(
        np.exp(200 * np.expm1(-1)), 1e-10, 0
    )
    assert Cascade(strength=stats.expon(), stress=poisson).reliability() == pytest.approx(
        np.exp(200 * np.expm1(-1)), 1e-10, 0
    )
    assert Cascade(strength=two_point, stress=stats.expon()).failure_probability() == pytest.approx(
        0.25 * np.exp(-1.5) + 0.75 * np.exp(-4.25), rel=1e-12
    )


def test_mixtures_with_a_rare_distant_mode():
    mixture = stats.Mixture([stats.Normal(), stats.Normal(mu=1e3, sigma=1e-2)], weights=[1 - 1e-15, 1e-15])
    assert Cascade(strength=stats.norm(500, 1), stress=mixture).failure_probability() == pytest.approx(
        1e-15, 1e-10, 0
    )
    assert Cascade(strength=mixture, stress=stats.norm(500, 1)).reliability() == pytest.approx(1e-15, 1e-10, 0)


def test_probability_that_floating_point_cannot_place_is_refused():
    with pytest.raises(AccuracyError, match=r"stress \(gamma\).*rtol="):
        Cascade(strength=stats.gamma(0.01), stress=stats.gamma(0.01)).reliability()
    loose = Cascade(strength=stats.gamma(0.01), stress=stats.gamma(0.01), rtol=1e-4)
    assert loose.reliability() == pytest.approx(0.5, rel=1e-4)


def test_nothing_lies_past_a_rounded_end_of_the_support():
    shapes = np.linspace(0.01, 1.99, 199)
    assert not Cascade(strength=stats.genextreme(shapes), stress=1000).reliability().any()
    assert not Cascade(strength=stats.genpareto(-shapes), stress=1000).reliability().any()


def test_beta_laws_whose_quantiles_fail_in_the_tail():
    system = Cascade(strength=stats.expon(scale=1e-12), stress=stats.beta(0.5, 3))
    assert system.reliability() == pytest.approx(float(mpmath.hyp1f1(0.5, 3.5, -1e12)), 1e-10, 0)
    system = Cascade(strength=stats.norm(400, 10), stress=stats.beta(3, 3, 100, 200), n=3, k=0.8)
    assert outcomes(system).sum() == pytest.approx(1, rel=1e-12)


@pytest.mark.parametrize(
    ("strength", "stress", "failure"),
    [(stats.gamma(1e6), 995000, 2.7495803592700708e-07), (1 - 1e-9, stats.uniform(), 1 - (1 - 1e-9))],
)
def test_lost_digits_are_refused(strength, stress, failure):
    with pytest.raises(AccuracyError):
        Cascade(strength=strength, stress=stress, rtol=1e-12).failure_probability()
    assert Cascade(strength=strength, stress=stress, rtol=1e-2).failure_probability() == pytest.approx(
        failure, 1e-6, 0
    )


def test_arrays_inside_a_transformed_law():
    system = Cascade(strength=stats.exp(stats.Normal(mu=np.array([1.0, 2.0]))), stress=1)
    assert_allclose(system.failure_probability(), special.ndtr([-1, -2]), rtol=1e-10)
    shifted = Cascade(strength=stats.Normal() + 1e9, stress=stats.Normal() + (1e9 - 3))
    assert shifted.failure_probability() == pytest.approx(0.01694742676234464, rel=1e-10)


ONE_COMPONENT = [stats.norm(3, 1), stats.norm(30, 1e-3), stats.weibull_min(0.2), stats.weibull_min(40, scale=9)]
ONE_COMPONENT += [stats.uniform(1, 3), stats.gumbel_r(-8, 0.5), stats.lomax(0.7), stats.genextreme(0.5, 2)]


@pytest.mark.parametrize("stress", ONE_COMPONENT)
def test_one_component_alone_is_as_in_an_array(stress):
    """Alone it is tried on a fixed grid, and in an array it is not."""
    for strength in ONE_COMPONENT:
        alone, among = (Cascade(strength=strength, stress=stress, n=1, k=k) for k in (None, np.ones(2)))
        for question in (Cascade.reliability, Cascade.failure_probability):
            assert question(alone) == pytest.approx(question(among)[0], rel=1e-10, abs=1e-100)


@pytest.mark.slow
def test_a_pole_at_a_shifted_end_is_not_answered_with_too_small_an_error():
    x, s = sympy.symbols("x s", positive=True)
    shifted = family(cdf=1 - sympy.exp(-(((x - 350) / s) ** 0.1)), x=x, parameters=[s], support=(350, sympy.oo))
    with pytest.raises(AccuracyError):  # its true error is 1.3e-3
        Cascade(strength=shifted(40), stress=shifted(10), rtol=1e-3).failure_probability()
    found = Cascade(strength=shifted(40), stress=shifted(10), rtol=1e-2).failure_probability()
    assert found == pytest.approx(1 / (1 + 4**0.1), rel=1e-2)
