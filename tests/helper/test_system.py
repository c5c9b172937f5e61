"""Models against simulation, broadcasting, and bad input."""

import subprocess
import sys

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import cascade
from cascade import Cascade

X, Y = stats.weibull_min(3, scale=2), stats.gamma(2)
TWO_POINT = stats.rv_discrete(values=([0.5, 2.5], [0.4, 0.6]))
MIXTURE = stats.Mixture([stats.Normal(mu=1, sigma=0.2), stats.Uniform(a=2, b=4)], weights=[0.3, 0.7])
WEIBULL = stats.make_distribution(stats.weibull_min)


class Triangle(stats.rv_continuous):
    def _pdf(self, x):
        return x / 8


MODELS = {
    "geometric": {"strength": X, "stress": Y, "n": 3, "k": 0.8, "m": 0.9},
    "listed": {"strength": X, "stress": Y, "stress_factors": [2, 1, 0.5], "strength_factors": [1.5, 1, 0.8]},
    "fresh": {"strength": X, "stress": Y, "n": 3, "k": 0.8, "shared_stress": False},
    "window": {"strength": X, "lower_strength": stats.expon(), "stress": Y, "n": 3, "k": 1.2, "m": 0.8},
    "unlike": {"strength": [X, 1.5, MIXTURE, TWO_POINT, cascade.lindley(1)], "stress": stats.Normal(mu=2)},
    "mixture stress": {"strength": X, "stress": MIXTURE, "n": 2, "k": 0.5},
    "discrete": {
        "strength": stats.binom(5, 0.5),
        "lower_strength": 1,
        "stress": stats.poisson(2),
        "n": 3,
        "k": 0.5,
    },
    "two-point": {"strength": TWO_POINT, "stress": TWO_POINT, "n": 2, "shared_stress": False},
    "own law": {"strength": Triangle(a=0, b=4)(), "stress": Y, "n": 2},
    "newer discrete": {"strength": X, "stress": stats.Binomial(n=4, p=0.4), "n": 2},
    "newer arrays": {
        "strength": 2 * WEIBULL(c=np.array([[1.0], [3.0]])),
        "stress": Y,
        "n": 2,
        "k": np.array([0.5, 2]),
    },
    "discrete arrays": {"strength": stats.poisson(np.array([1.0, 3.0])), "stress": np.array([[1], [2]]), "n": 2},
}


def assert_simulation_agrees(system, trials=40_000):
    simulated = system.simulate(trials, rng=1)
    for exact, share in [
        (system.marginals(), simulated.marginals),
        (system.failure_probability(), simulated.failure_probability),
    ]:
        assert np.shape(exact) == np.shape(share)
        assert np.all(np.abs(share - exact) <= 4.5 * np.sqrt(exact * (1 - exact) / trials))


@pytest.mark.parametrize("model", MODELS)
def test_quadrature_agrees_with_simulation(model):
    assert_simulation_agrees(Cascade(**MODELS[model]))


def test_a_simulation_is_seeded_and_knows_its_error():
    system = Cascade(**MODELS["geometric"])
    first, again, other = (system.simulate(1e5, rng=seed) for seed in (1, 1, 2))
    assert first.reliability == again.reliability != other.reliability
    spread = np.std([system.simulate(1000, rng=seed).reliability for seed in range(400)])
    assert system.simulate(1000, rng=0).standard_error == pytest.approx(spread, rel=0.15)


def test_arrays_broadcast_to_the_same_numbers_as_single_calls():
    shapes, k = np.array([[0.7], [4.0]]), np.array([0.5, 1.0, 1.5])
    table = Cascade(strength=stats.weibull_min(shapes), stress=stats.gamma(shapes), n=20, k=k).marginals()
    assert table.shape == (2, 3, 20)
    for i, j in np.ndindex(2, 3):
        one = Cascade(strength=stats.weibull_min(shapes[i, 0]), stress=stats.gamma(shapes[i, 0]), n=20, k=k[j])
        assert_allclose(table[i, j], one.marginals(), rtol=1e-10, atol=1e-110)


@pytest.mark.parametrize(
    ("arguments", "named"),
    [
        ({"n": 0}, "n must"),
        ({"n": 2.5}, "n must"),
        ({"n": True}, "n must"),
        ({"n": 10**9}, "n must"),
        ({"k": 0.8}, "k acts only on standbys"),
        ({"n": 2, "k": 0}, "k must"),
        ({"n": 2, "m": -1}, "m must"),
        ({"n": 2, "k": np.nan}, "k must"),
        ({"n": 2, "k": "0.8"}, "k must"),
        ({"n": 2, "k": [1, 0.8]}, "stress_factors"),
        ({"n": 2, "k": stats.uniform()}, "cascade.average"),
        ({"k": 1, "stress_factors": [1]}, "k or stress_factors"),
        ({"strength_factors": [1, 0]}, "strength_factors must"),
        ({"stress_factors": []}, "stress_factors"),
        ({"strength": [X, X], "stress_factors": [1, 1, 1]}, "strength gives 2, stress_factors gives 3"),
        ({"strength": stats.norm}, "strength is a family"),
        ({"stress": stats.Normal}, "stress is a family"),
        ({"stress": [Y]}, "stress must"),
        ({"stress": np.inf}, "stress must"),
        ({"strength": [X, stats.norm(0, -1)]}, r"strength\[1\] \(norm\) has invalid"),
        ({"lower_strength": stats.gamma(np.nan)}, "lower_strength"),
        ({"stress": stats.Normal(sigma=-1)}, "stress .* invalid"),
        ({"stress": stats.norm(np.ones(3)), "n": 2, "k": np.ones(2)}, r"stress \(norm\) \(3,\), k \(2,\)"),
        ({"stress": stats.norm(np.ones((9999, 1))), "n": 2, "k": np.ones(9999)}, "limit"),
        ({"shared_stress": "no"}, "shared_stress"),
        ({"rtol": 0}, "rtol"),
    ],
)
def test_bad_arguments_are_named(arguments, named):
    with pytest.raises((ValueError, TypeError), match=named):
        Cascade(**{"strength": X, "stress": Y} | arguments)


@pytest.mark.parametrize("trials", [0, 1.5, 1e18, "many"])
def test_bad_trials_are_named(trials):
    with pytest.raises((ValueError, TypeError), match="trials"):
        Cascade(strength=X, stress=Y).simulate(trials)


def test_a_random_factor_against_its_closed_form():
    # Unit exponentials: R(2) = 1/(1+k) - 1/(2+k), whose mean over (0, 1) is log(4/3).
    def build(k):
        return Cascade(strength=stats.expon(), stress=stats.expon(), n=2, k=k)

    for function in (build, lambda k: build(float(k))):
        assert_allclose(cascade.average(function, stats.uniform()).marginals(), [0.5, np.log(4 / 3)], rtol=1e-10)
    assert_simulation_agrees(cascade.average(build, stats.uniform()))
    two_point = cascade.average(lambda k: build(float(k)), TWO_POINT)
    assert two_point.reliability() == pytest.approx(0.4 * build(0.5).reliability() + 0.6 * build(2.5).reliability())
    assert_simulation_agrees(two_point)


def test_a_random_parameter_in_the_far_tail():
    system = cascade.average(lambda mean: Cascade(strength=stats.norm(mean), stress=stats.norm()), stats.norm(30))
    assert system.failure_probability() == pytest.approx(stats.norm.cdf(-30 / np.sqrt(3)), 1e-10, 0)


def test_averages_nest_and_keep_arrays():
    def build(scale, k):
        return Cascade(strength=stats.expon(scale=scale), stress=Y, n=2, k=k)

    nested = cascade.average(lambda scale: cascade.average(lambda k: build(scale, k), stats.uniform()), TWO_POINT)
    by_scale = cascade.average(lambda k: build(np.array([0.5, 2.5]), k), stats.uniform())
    assert nested.reliability() == pytest.approx(by_scale.reliability() @ [0.4, 0.6], rel=1e-10)
    assert_simulation_agrees(nested)
    assert_simulation_agrees(by_scale)


def test_an_average_names_a_value_that_the_system_cannot_take():
    with pytest.raises(ValueError, match=r"over \(norm\) can take the value -.*k must be positive"):
        cascade.average(lambda k: Cascade(strength=X, stress=Y, n=2, k=k), stats.norm(0.8, 0.2)).reliability()


@pytest.mark.slow
def test_the_mathematics_loads_nothing_heavy_and_changes_no_setting():
    program = """
import sys, warnings, numpy, scipy.stats
before = numpy.geterr(), list(warnings.filters)
import cascade
cascade.Cascade(strength=scipy.stats.t(3), stress=1).reliability()
assert before == (numpy.geterr(), warnings.filters)
print(sorted({"matplotlib", "pandas", "IPython", "papermill"} & set(sys.modules)))
"""
    assert subprocess.check_output([sys.executable, "-c", program], text=True).strip() == "[]"


def test_an_average_finds_a_narrow_window():
    def build(load):
        return Cascade(strength=10.31, lower_strength=10.3, stress=load, n=2, k=1.2)

    expected = build(stats.norm(10, 1)).marginals()
    assert_allclose(cascade.average(build, stats.norm(10, 1)).marginals(), expected, rtol=1e-10)
