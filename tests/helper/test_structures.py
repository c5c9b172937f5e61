"""needed, switch, strength_correlation and attacks, against oracles that do not share the rule."""

import json
import math
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import integrate, special, stats

import cascade
from cascade import AccuracyError, Cascade, average, fit

CASES = json.loads((Path(__file__).parents[1] / "data" / "reference_structures.json").read_text())
OPTIONS = ("k", "needed", "switch", "strength_correlation", "attacks", "shared_stress")
X, Y = stats.weibull_min(5, scale=400), stats.weibull_min(2, scale=300)
DIE = stats.randint(1, 7)
MIXTURE = stats.Mixture([stats.Normal(mu=1, sigma=0.2), stats.Normal(mu=3, sigma=0.5)], weights=[0.9, 0.1])


def outcomes(system):
    return np.concatenate([system.marginals(), np.asarray(system.failure_probability())[..., None]], axis=-1)


def law(spec):
    return getattr(stats, spec["family"])(*spec["shapes"], loc=spec["loc"], scale=spec["scale"])


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["name"])
def test_reference_structures(case):
    options = {name: case[name] for name in OPTIONS}
    system = Cascade(strength=[law(spec) for spec in case["strength"]], stress=law(case["stress"]), **options)
    assert_allclose(outcomes(system), [*case["marginals"], case["failure_probability"]], rtol=1e-10)


@pytest.mark.parametrize(("needed", "n"), [(1, 1), (2, 2), (2, 5), (7, 9), (30, 60)])
def test_s_of_n_like_laws(needed, n):
    system = Cascade(strength=X, stress=X, n=n, needed=needed)
    assert system.reliability() == pytest.approx((n - needed + 1) / (n + 1), rel=1e-10)
    assert not system.marginals()[: needed - 1].any()


def test_only_standbys_are_attenuated():
    geometric = Cascade(strength=X, stress=Y, n=5, needed=3, k=0.8, m=0.9)
    listed = {"stress_factors": [1, 1, 1, 0.8, 0.64], "strength_factors": [1, 1, 1, 0.9, 0.81]}
    assert_allclose(outcomes(geometric), outcomes(Cascade(strength=X, stress=Y, needed=3, **listed)), rtol=1e-12)


def test_what_a_switch_takes_keeps_its_digits():
    far = {"strength": stats.norm(300, 20), "stress": stats.norm(20, 20), "n": 2, "k": 0.01}
    first_fails = special.ndtr(-280 / np.hypot(20, 20))
    assert Cascade(**far, switch=1 - 2.0**-40).failure_probability() == pytest.approx(first_fails / 2**40, 1e-10, 0)
    assert_allclose(outcomes(Cascade(**far, switch=0)), [1, 0, first_fails], rtol=1e-10)


def both_below(first, second, correlation):
    """A bivariate normal probability, by Plackett's integral over the correlation."""

    def slope(angle):
        return math.exp(-(first**2 + second**2 - 2 * first * second * math.sin(angle)) / (2 * math.cos(angle) ** 2))

    extra = integrate.quad(slope, 0, math.asin(correlation), epsabs=0, epsrel=1e-13)[0] / (2 * math.pi)
    return special.ndtr(first) * special.ndtr(second) + extra


@pytest.mark.slow
@pytest.mark.parametrize("shared", [True, False], ids=["shared", "fresh"])
@pytest.mark.parametrize("correlation", [1e-9, 0.3, 0.999, 1 - 1e-7, 1.0])
@pytest.mark.parametrize(("mean", "spread"), [(3.0, 1.0), (12.0, 0.5), (3.0, 0.01)])
def test_normal_laws_give_a_bivariate_normal_probability(correlation, shared, mean, spread):
    k = np.array([1, 0.9])
    sizes = np.hypot(1, k * spread)
    between = (correlation + shared * k.prod() * spread**2) / sizes.prod()
    system = Cascade(
        strength=stats.norm(mean),
        stress=stats.norm(1, spread),
        n=2,
        k=0.9,
        strength_correlation=correlation,
        shared_stress=shared,
    )
    limits = (k - mean) / sizes
    failure = both_below(*limits, between)
    assert system.failure_probability() == pytest.approx(failure, 1e-10, 0)
    assert system.marginals()[1] == pytest.approx(special.ndtr(limits[0]) - failure, 1e-9, 0)


@pytest.mark.parametrize("correlation", [0.2, 0.5, 0.999])
def test_three_normal_strengths_against_their_mean(correlation):
    system = Cascade(strength=stats.norm(), stress=0, n=3, strength_correlation=correlation)
    assert system.failure_probability() == pytest.approx(1 / 8 + 3 * np.arcsin(correlation) / (4 * np.pi), 1e-10)


@pytest.mark.parametrize("k", [0.5, 0.999, 1.0, 1.5])
def test_a_correlation_of_one_is_one_strength_for_all(k):
    # Mutkekar's model as worded: X is drawn once, and component r holds if m**(r-1) X is at least k**(r-1) Y.
    system = Cascade(strength=stats.expon(scale=2), stress=stats.expon(), n=3, k=k, strength_correlation=1)
    fails_so_far = np.minimum.accumulate(k ** np.arange(3) / (2 + k ** np.arange(3)))
    assert_allclose(outcomes(system), [*-np.diff(fails_so_far, prepend=1), fails_so_far[-1]], rtol=1e-10)


@pytest.mark.parametrize("shared", [True, False], ids=["shared", "fresh"])
def test_one_die_for_all_strengths_against_counting(shared):
    system = Cascade(strength=DIE, stress=DIE, n=2, k=0.5, strength_correlation=1, shared_stress=shared)
    strength, first, second = np.meshgrid(*[np.arange(1, 7)] * 3)
    fails = (strength < first) & (strength < 0.5 * (first if shared else second))
    assert_allclose(outcomes(system)[[0, 2]], [21 / 36, fails.mean()], rtol=1e-10)


@pytest.mark.parametrize("attacks", [2, 7.5, 1e4, 1e9, 1e12])
def test_the_largest_attack_in_closed_forms(attacks):
    # The largest of N Gumbel draws is Gumbel, moved by log N; and among like laws the strength is 1 in N + 1.
    strength = stats.norm(45, 2)
    moved = Cascade(strength=strength, stress=stats.gumbel_r(np.log(attacks)), n=3, k=0.9)
    repeated = Cascade(strength=strength, stress=stats.gumbel_r(), n=3, k=0.9, attacks=attacks)
    assert_allclose(outcomes(repeated), outcomes(moved), rtol=1e-10, atol=1e-110)
    for like in (X, stats.t(3), MIXTURE):
        system = Cascade(strength=like, stress=like, attacks=attacks)
        assert system.reliability() == pytest.approx(1 / (attacks + 1), 1e-10, 0)


@pytest.mark.parametrize("attacks", [3, 1e9])
@pytest.mark.parametrize("stress", [stats.poisson(4), stats.gamma(3), stats.nakagami(2, scale=7)])
def test_a_constant_strength_must_outlast_every_attack(stress, attacks):
    for strength in (9, 25, 60):
        system, log_holds = (
            Cascade(strength=strength, stress=stress, attacks=attacks),
            np.log1p(-stress.sf(strength)),
        )
        assert_allclose(
            outcomes(system), [np.exp(attacks * log_holds), -np.expm1(attacks * log_holds)], 1e-10, 1e-110
        )


def test_many_attacks_are_refused_where_the_tail_has_no_digits():
    class DistributionOnly(stats.rv_continuous):
        def _cdf(self, x):
            return 1 - np.exp(-x)

    with pytest.raises(AccuracyError):
        Cascade(strength=25, stress=DistributionOnly(a=0)(), attacks=1e9).reliability()


def lives(strengths, stress, factors, needed, switch, correlation, attacks, trials):
    """The shares of the outcomes, with each attack met in turn, and each standby called when it is wanted."""
    rng, n = np.random.default_rng(5), len(strengths)
    scores = rng.multivariate_normal(np.zeros(n), correlation + (1 - correlation) * np.eye(n), trials)
    drawn = np.column_stack(
        [each.ppf(special.ndtr(column)) for each, column in zip(strengths, scores.T, strict=True)]
    )
    counts = np.zeros(n + 1)
    for strength, loads in zip(
        drawn.tolist(), stress.rvs((trials, attacks), random_state=rng).tolist(), strict=True
    ):
        working, called = list(range(needed)), needed
        for load in loads:
            working = [each for each in working if strength[each] >= factors[each] * load]
            while len(working) < needed and called < n and rng.random() < switch:
                working += [called] * (strength[called] >= factors[called] * load)
                called += 1
            if len(working) < needed:
                break
        counts[called - 1 if len(working) == needed else n] += 1
    return counts / trials


@pytest.mark.parametrize(
    ("strengths", "stress", "k", "needed", "switch", "correlation", "attacks"),
    [
        ([X] * 4, Y, 0.8, 1, 1.0, 0.0, 5),
        ([X, stats.lognorm(0.3, scale=500), X, X, X], Y, 0.8, 2, 0.9, 0.4, 3),
        ([X, stats.gamma(4, scale=100), X], Y, 1.0, 2, 0.7, 1.0, 2),
        ([DIE] * 4, stats.poisson(2), 0.5, 2, 0.8, 0.6, 4),
    ],
)
def test_against_a_literal_life_attack_by_attack(strengths, stress, k, needed, switch, correlation, attacks):
    trials, factors = 30_000, [1.0] * needed + [k**step for step in range(1, len(strengths) - needed + 1)]
    options = {"needed": needed, "switch": switch, "strength_correlation": correlation, "attacks": attacks}
    system = Cascade(strength=strengths, stress=stress, k=k, **options)
    exact, simulated = outcomes(system), system.simulate(trials, rng=1)
    for shares in (
        lives(strengths, stress, factors, needed, switch, correlation, attacks, trials),
        np.append(simulated.marginals, simulated.failure_probability),
    ):
        assert np.all(np.abs(shares - exact) <= 4.5 * np.sqrt(exact * (1 - exact) / trials))


def random_arguments(rng):
    laws = [stats.norm(3, 1), stats.gamma(3), stats.uniform(1, 3), stats.t(4, 3), DIE, MIXTURE, 2.5]
    n = int(rng.integers(1, 5))
    strength, stress = [laws[index] for index in rng.integers(len(laws), size=n)], laws[rng.integers(len(laws))]
    return {"strength": strength, "stress": stress, "k": rng.uniform(0.6, 1.1), "m": rng.uniform(0.8, 1.1)}


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(24))
def test_the_outcomes_sum_to_one_and_simulation_agrees(seed):
    rng = np.random.default_rng(seed)
    arguments, shared = random_arguments(rng), seed % 4 > 0
    system = Cascade(
        **arguments,
        shared_stress=shared,
        needed=int(rng.integers(len(arguments["strength"]))) + 1,
        switch=rng.uniform(0.5, 1),
        strength_correlation=rng.choice([0, rng.uniform(), 1]),
        attacks=rng.choice([1, 3, 40]) if shared else 1,
    )
    exact, trials = outcomes(system), 5_000
    assert exact.sum() == pytest.approx(1, abs=1e-10)
    counts = np.rint(system.simulate(trials, rng=seed).marginals * trials)
    assert (
        np.minimum(
            stats.binom.cdf(counts, trials, exact[:-1]), stats.binom.sf(counts - 1, trials, exact[:-1])
        ).min()
        > 1e-6
    )


@pytest.mark.parametrize("seed", range(8))
def test_the_defaults_change_nothing(seed):
    arguments = random_arguments(np.random.default_rng(seed))
    plain = Cascade(**arguments)
    spelt_out = Cascade(**arguments, needed=1, switch=1.0, strength_correlation=0, attacks=np.int64(1))
    assert_array_equal(outcomes(spelt_out), outcomes(plain))
    assert_array_equal(spelt_out.simulate(100, rng=1).marginals, plain.simulate(100, rng=1).marginals)


@pytest.mark.parametrize("stress", [Y, stats.poisson(250)], ids=["continuous", "discrete"])
@pytest.mark.parametrize(
    ("name", "values"),
    [("switch", [0, 0.9, 1]), ("strength_correlation", [0, 0.5, 1]), ("attacks", [1, 50, 1e9])],
)
def test_a_curve_is_one_call(name, values, stress):
    def build(value, k):
        return Cascade(strength=X, stress=stress, n=3, needed=2, k=k, **{name: value})

    table = build(np.array(values), np.array([[0.7], [0.9]]))
    one_by_one = [[outcomes(build(value, k)) for value in values] for k in (0.7, 0.9)]
    assert_allclose(outcomes(table), one_by_one, rtol=2e-10, atol=1e-110)
    assert_allclose(table.simulate(5_000, rng=1).reliability, table.reliability(), atol=0.032)


def test_averages_and_design_questions_take_them():
    def build(switch=0.95, n=3, attacks=1):
        return Cascade(strength=X, stress=Y, n=n, k=0.8, needed=2, switch=switch, attacks=attacks)

    # With one standby the answer is linear in the switch.
    assert cascade.average(build, stats.uniform(0.8, 0.2)).reliability() == pytest.approx(build(0.9).reliability())
    assert cascade.sensitivity(build, 0.9).derivative == pytest.approx(-build(1).marginals()[2], rel=1e-6)
    target = build(attacks=7).failure_probability()
    assert cascade.solve_for(lambda attacks: build(attacks=attacks), target, (1, 100)) == pytest.approx(7)


@pytest.mark.parametrize(
    ("arguments", "named"),
    [
        ({"needed": 4}, "needed must be at most n"),
        ({"needed": 1.5}, "needed must be a whole number"),
        ({"needed": 0}, "needed must"),
        ({"needed": np.array([1, 2])}, "needed must"),
        ({"switch": 1.01}, "switch must be a number from 0 to 1"),
        ({"switch": np.array([0.5, -0.1])}, "switch must be a number from 0 to 1, not -0.1"),
        ({"switch": np.nan}, "switch must"),
        ({"switch": True}, "switch must"),
        ({"switch": [0.9, 0.8]}, "switch is one number"),
        ({"switch": stats.uniform()}, "switch cannot be a law"),
        ({"switch": 0.9, "n": None}, "switch acts only on standbys"),
        ({"strength_correlation": -0.2}, "strength_correlation must"),
        ({"strength_correlation": 0.5, "n": 201}, "strength_correlation, n must"),
        ({"strength_correlation": 0.5, "lower_strength": 1}, "strength_correlation cannot go with lower_strength"),
        ({"strength_correlation": np.eye(3)}, "not a matrix"),
        ({"attacks": 0.5}, "attacks must"),
        ({"attacks": np.inf}, "attacks must"),
        ({"attacks": 2, "shared_stress": False}, "attacks needs shared_stress"),
        ({"attacks": 2, "lower_strength": 1}, "attacks cannot go with lower_strength"),
        ({"attacks": np.ones(2), "switch": np.ones(3)}, r"switch \(3,\), attacks \(2,\)"),
    ],
)
def test_bad_arguments_are_named(arguments, named):
    with pytest.raises((ValueError, TypeError), match=named):
        Cascade(**{"strength": X, "stress": Y, "n": 3} | arguments)


def test_one_strength_under_factors_that_barely_differ():
    like = {"strength": stats.expon(), "stress": stats.expon(), "n": 4, "strength_correlation": 1}
    assert_allclose(outcomes(Cascade(**like, k=0.1 + 0.2, m=0.3)), [0.5, 0, 0, 0, 0.5], rtol=1e-10)
    close = Cascade(**like, k=1 - 1e-9)
    assert close.failure_probability() == pytest.approx(close.k**3 / (1 + close.k**3), rel=1e-10)
    with pytest.raises(AccuracyError, match="pass rtol="):
        close.marginals()


def test_the_advice_on_a_random_number_of_attacks_works():
    with pytest.raises(
        TypeError, match=r"cascade.average\(lambda x: Cascade\(..., attacks=max\(x, 1\)\), over=law\)"
    ):
        Cascade(strength=1.0, stress=stats.expon(), attacks=stats.poisson(3))
    life = average(lambda x: Cascade(strength=1.0, stress=stats.expon(), attacks=max(x, 1)), over=stats.poisson(3))
    exceeds, no_attack = np.exp(-1), np.exp(-3)
    assert life.failure_probability() == pytest.approx(1 - np.exp(-3 * exceeds) + no_attack * exceeds, rel=1e-9)


def test_a_fit_in_place_of_a_law_is_told_what_to_pass():
    fitted = fit([1.0, 2.0, 4.0], "exponential")
    for strength in (fitted, [fitted, fitted]):
        with pytest.raises(TypeError, match="is a fit: pass its `.law`"):
            Cascade(strength=strength, stress=1)
