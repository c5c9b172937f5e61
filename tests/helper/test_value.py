"""A system as a frozen value, ties and rounding without long doubles, and functions that are not elementwise."""

import copy
import dataclasses
import pickle
import subprocess
import sys
from fractions import Fraction

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import special, stats

import cascade
from cascade import Cascade

X, Y = stats.weibull_min(3, scale=2), stats.gamma(2)


def test_arguments_are_read_back_and_cannot_change():
    k, strengths = np.array([0.5, 0.8]), [X, X]
    system = Cascade(strength=strengths, stress=Y, k=k, switch=0.9)
    before = system.reliability()
    k[:], strengths[0], before_copy = 1, 0.0, before.copy()
    before[:] = 0
    assert (system.n, system.strength, system.stress, system.m, system.switch) == (2, (X, X), Y, None, 0.9)
    assert_array_equal([system.k, system.reliability()], [[0.5, 0.8], before_copy])
    for name in ("shared_stress", "n", "k", "shape", "misspelt"):
        with pytest.raises(AttributeError):
            setattr(system, name, False)
    with pytest.raises(ValueError, match="read-only"):
        system.k[0] = 1
    fresh = dataclasses.replace(system, shared_stress=False)
    assert fresh == Cascade(strength=[X, X], stress=stats.gamma(2), k=system.k, switch=0.9, shared_stress=False)
    assert fresh != system and (fresh.reliability() > system.reliability()).all()
    assert len({system, dataclasses.replace(system), dataclasses.replace(system, stress=stats.gamma(3))}) == 2


def own_law():
    class Local(stats.rv_continuous):
        def _pdf(self, x):
            return x / 8

    return Local(a=0, b=4)()


@pytest.mark.parametrize(
    "strength",
    [
        X,
        own_law(),
        stats.Normal(mu=3, sigma=0.5),
        stats.Mixture([stats.Normal(mu=3), stats.Uniform(a=2, b=4)]),
        stats.exp(stats.Normal(mu=1)),
        stats.make_distribution(stats.weibull_min)(c=2),
        stats.rv_discrete(values=([0.5, 2.5], [0.4, 0.6])),
        stats.poisson_binom([0.25, 0.5, 0.9]),
        stats.Normal(),
    ],
    ids=lambda law: type(law).__name__,
)
def test_systems_pickle_whatever_their_laws(strength):
    system = Cascade(strength=strength, stress=Y, n=3, k=0.8, attacks=2)
    expected = system.marginals()
    for again in (pickle.loads(pickle.dumps(system)), copy.deepcopy(system)):
        assert_array_equal(again.marginals(), expected)


@pytest.mark.slow
def test_systems_unpickle_in_a_process_that_has_built_no_law():
    laws = [
        0.3 * stats.Normal() + 3,
        stats.truncate(stats.Normal(mu=3), lb=1),
        stats.order_statistic(stats.Uniform(a=2, b=4), r=1, n=3),
        4 * stats.make_distribution(stats.weibull_min)(c=5),
    ]
    systems = [Cascade(strength=law, stress=Y, n=2, rtol=1e-8) for law in laws]
    code = "import pickle, sys; print([each.reliability() for each in pickle.load(sys.stdin.buffer)])"
    done = subprocess.run([sys.executable, "-c", code], input=pickle.dumps(systems), stdout=subprocess.PIPE)
    assert done.stdout.decode().strip() == str([each.reliability() for each in systems])


def test_an_average_pickles_with_its_function():
    system = cascade.average(lambda k: Cascade(strength=X, stress=Y, n=2, k=k), stats.Normal(mu=0.8, sigma=0.01))
    assert pickle.loads(pickle.dumps(system)).reliability() == system.reliability()


@pytest.mark.parametrize("n", [3, 100, 1000])
def test_ties_hold_without_long_doubles(n, monkeypatch):
    monkeypatch.setattr(np, "longdouble", np.float64)
    for k in np.linspace(0.75, 0.99, 25).tolist():
        exact = float(100 * (Fraction(k) / Fraction(0.995)) ** (n - 1))
        for strength in (exact, 100 * k ** (n - 1) / 0.995 ** (n - 1)):
            system = Cascade(strength=strength, stress=100, n=n, k=k, m=0.995)
            assert system.marginals()[-1] == 1
        assert Cascade(strength=exact * (1 - 1e-14), stress=100, n=n, k=k, m=0.995).reliability() == 0
    assert system.simulate(2).marginals[-1] == 1


def test_narrow_laws_far_from_zero_keep_their_digits_under_a_factor():
    ratio = (Fraction(0.9) / Fraction(0.95)) ** 3
    mean = float(ratio * 10**12 + 5)
    system = Cascade(strength=[0, 0, 0, stats.norm(mean)], stress=stats.norm(1e12), k=0.9, m=0.95)
    expected = special.ndtr(float(ratio * 10**12 - Fraction(mean)) / np.hypot(1, float(ratio)))
    assert system.failure_probability() == pytest.approx(expected, 1e-10, 0)


def loaded(load):
    return lambda d: Cascade(strength=stats.norm(400, 30), stress=stats.norm(load(d), 0.1 * d))


def test_a_function_that_takes_a_maximum_is_called_value_by_value():
    system = cascade.average(loaded(lambda d: np.max([1.4 * d, 1.2 * d + 30])), stats.uniform(100, 100))
    assert system.failure_probability() == pytest.approx(2.5635834e-5, rel=1e-7)
    with pytest.raises(ValueError, match="np.maximum"):
        system.simulate(10**5)


def doubled_in_place(d):
    d *= 2
    return d


@pytest.mark.parametrize(
    "load",
    [
        lambda d: np.sum([d, d]),
        lambda d: np.mean([d, 3 * d]),
        lambda d: np.linalg.norm([d, 2 * d]),
        lambda d: 2 * np.minimum(d, np.median(d)),
        lambda d: 2 * np.sort(np.atleast_1d(d))[()].reshape(np.shape(d)),
        lambda d: np.where(d == 140, np.max(3 * d), 2 * d),
        lambda d: 2 * d if np.any(d > 160) else 3 * d,
        lambda d: 2 * d + d.is_integer(),
        doubled_in_place,
    ],
)
def test_any_reduction_gives_what_single_values_give(load):
    values = [100.0, 120.0, 140.0, 150.0, 170.0, 180.0, 200.0]
    system = cascade.average(loaded(load), stats.rv_discrete(values=(values, np.full(7, 1 / 7))))
    expected = np.mean([loaded(load)(value).failure_probability() for value in values])
    assert system.failure_probability() == pytest.approx(expected, rel=1e-10)
    assert system.simulate(20_000, rng=1).failure_probability == pytest.approx(expected, abs=0.015)


@pytest.mark.parametrize("argument", ["k", "switch", "attacks", "strength", "stress"])
def test_a_reduction_is_found_in_any_argument_and_inside_another_average(argument):
    def build(value, scale=1.0):
        reduced = np.max(value) + 0 * value
        changed = {"attacks": 9 * reduced, "strength": stats.Normal(mu=reduced)}.get(argument, reduced)
        return Cascade(**{"strength": stats.expon(scale=scale), "stress": Y, "n": 2} | {argument: changed})

    two = stats.rv_discrete(values=([0.4, 0.9], [0.5, 0.5]))
    nested = cascade.average(lambda value: cascade.average(lambda scale: build(value, scale), two), two)
    assert_allclose(
        nested.marginals(), np.mean([build(a, b).marginals() for a in two.xk for b in two.xk], 0), 1e-10
    )


def test_an_elementwise_function_is_called_on_arrays():
    sizes = []
    cascade.average(loaded(lambda d: sizes.append(np.size(d)) or 1.4 * d), stats.uniform(100, 100)).reliability()
    assert len(sizes) < 40 < max(sizes)


@pytest.mark.parametrize(
    "make", [lambda mean: stats.norm(mean), lambda mean: stats.norm(loc=mean), lambda mean: stats.Normal(mu=mean)]
)
def test_a_later_change_to_a_laws_array_does_not_reach_the_system(make):
    means = np.array([0.0, 1.0])
    system = Cascade(strength=[make(means)] * 2, stress=0)
    means += 5
    for each in (system, dataclasses.replace(system), pickle.loads(pickle.dumps(system))):
        assert_allclose(each.failure_probability(), special.ndtr([0, -1]) ** 2, rtol=1e-10)
    assert system.simulate(1000, rng=1).failure_probability[0] > 0.2
