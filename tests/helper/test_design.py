import numpy as np
import pytest
from scipy import stats

from cascade import AccuracyError, Cascade, average, fewest_components, sensitivity, solve_for

UNIT = stats.expon()


def exponentials(n=2, k=1.0):
    return Cascade(strength=UNIT, stress=UNIT, n=n, k=k)


def window(load):
    return Cascade(strength=stats.norm(12, 1), lower_strength=stats.norm(4, 1), stress=load)


@pytest.mark.parametrize(("target", "n"), [(0.6, 1), (0.1, 9), (0.0999, 10), (0.002, 499)])
def test_fewest_components_where_failure_is_one_over_n_plus_one(target, n):
    answer = fewest_components(exponentials, target)
    assert (answer.n, answer.failure_probability) == (n, pytest.approx(1 / (n + 1)))


@pytest.mark.slow
def test_no_number_is_enough():
    level = fewest_components(lambda n: exponentials(n, k=2), 0.01)
    assert level.n is None and "levels off" in level.reason
    assert level.failure_probability == pytest.approx(exponentials(60, k=2).failure_probability())
    slow = fewest_components(exponentials, 1e-6, most=50)
    assert slow.n is None and "still falling" in slow.reason


def test_a_long_plateau_is_not_taken_for_the_end():
    assert fewest_components(lambda n: Cascade(strength=1, stress=2, n=n, k=0.99), 0.5).n == 70


@pytest.mark.parametrize("unit", [1e-12, 1, 1e9])
def test_solve_for_a_tiny_target_in_any_units(unit):
    def build(mean):
        return Cascade(strength=stats.norm(mean, 3 * unit), stress=stats.norm(0, 4 * unit))

    assert solve_for(build, 1e-30, (0, 500 * unit)) / unit == pytest.approx(5 * stats.norm.isf(1e-30), rel=1e-10)


def test_a_window_has_two_answers():
    with pytest.raises(ValueError, match="more than one answer"):
        solve_for(window, 0.01, (0, 16))
    assert solve_for(window, 0.01, (0, 8)) + solve_for(window, 0.01, (8, 16)) == pytest.approx(16)
    with pytest.raises(ValueError, match="no answer found in bracket"):
        solve_for(window, 1e-9, (0, 16))


def test_a_jump_is_no_answer_and_has_no_slope():
    def build(load):
        return Cascade(strength=stats.randint(1, 5), stress=load)

    with pytest.raises(ValueError, match="jumps"):
        solve_for(build, 0.4, (0.5, 5))
    with pytest.raises(AccuracyError, match="no steady slope"):
        sensitivity(build, 2)


def test_sensitivity_against_derivatives_by_hand():
    found = sensitivity(lambda k: exponentials(k=k), 0.5)
    slope = 1 / 1.5**2 - 1 / 2.5**2
    assert found.derivative == pytest.approx(slope, rel=1e-6)
    assert found.elasticity == pytest.approx(slope * 0.5 / exponentials(k=0.5).failure_probability(), rel=1e-6)
    far = sensitivity(lambda mean: Cascade(strength=stats.norm(mean, 1), stress=1e4), 1e4 + 10)
    assert far.derivative == pytest.approx(-stats.norm.pdf(10), 1e-6, 0)
    assert sensitivity(window, 8).derivative == pytest.approx(0, abs=1e-12)


@pytest.mark.parametrize(
    ("call", "named"),
    [
        (lambda: fewest_components(exponentials, 0), "target"),
        (lambda: fewest_components(exponentials(), 0.1), "build"),
        (lambda: solve_for(window, 0.1, (3, 1)), "bracket"),
        (lambda: sensitivity(window, np.nan), "at must"),
        (lambda: sensitivity(lambda k: exponentials(k=k * np.ones(2)), 1), "one system"),
    ],
)
def test_bad_arguments_are_named(call, named):
    with pytest.raises((ValueError, TypeError), match=named):
        call()


@pytest.mark.parametrize("mean", [0, 0.1 + 0.2 - 0.3, 1e-9, 10])
def test_sensitivity_near_zero_and_near_certain_failure(mean):
    found = sensitivity(lambda mean: Cascade(strength=stats.norm(3, 1), stress=mean), mean)
    assert found.derivative == pytest.approx(stats.norm.pdf(mean - 3), 1e-6, 0)


def test_sensitivity_near_the_edge_of_a_parameter_and_on_a_flat():
    found = sensitivity(lambda p: Cascade(strength=stats.bernoulli(p), stress=0.5), 0.999)
    assert found.derivative == pytest.approx(-1, rel=1e-6)
    assert sensitivity(
        lambda load: Cascade(strength=stats.randint(1, 5), stress=load), 2.5
    ).derivative == pytest.approx(0)


def sharing_a_mass(n):
    return Cascade(
        strength=stats.weibull_min(3, scale=900 / np.sqrt(n)), stress=stats.weibull_min(6, scale=200), n=n
    )


def test_more_components_need_not_be_better():
    answer = fewest_components(sharing_a_mass, 4.5e-5)
    assert (answer.n, answer.failure_probability) == (6, pytest.approx(4.35e-5, 2e-3))
    assert (
        f"is least, {sharing_a_mass(7).failure_probability():.6g}, at n = 7"
        in fewest_components(sharing_a_mass, 1e-6, most=40).reason
    )
    assert fewest_components(lambda n: exponentials(n, k=0.01 if n == 11 else 1), 0.01).n == 11
    assert fewest_components(lambda n: average(lambda _: sharing_a_mass(n), stats.bernoulli(0.5)), 4.5e-5).n == 6


def test_counts_below_the_number_needed_are_passed_over():
    def build(n):
        return Cascade(strength=stats.expon(), stress=stats.expon(), n=n, needed=3)

    assert fewest_components(build, 0.1).n == 29  # it fails with probability 3/(n + 1)
    with pytest.raises(ValueError, match="needed must be at most n"):
        fewest_components(build, 0.1, most=2)


def test_a_search_is_bounded_by_work_and_not_by_the_clock(monkeypatch):
    monkeypatch.setattr("cascade.component_count.MOST_EFFORT", 100)
    with pytest.raises(TimeoutError, match="with 13 components .* pass most="):
        fewest_components(lambda n: exponentials(n, k=1 + 1 / n), 1e-9)
    assert fewest_components(exponentials, 1 / 16).n == 15  # standbys that are only added take few evaluations


@pytest.mark.parametrize("inside", [0, 1e-13, 1e-12, 1e-9, 1e-6, 1e-4])
def test_sensitivity_at_and_near_the_defaults_of_real_systems(inside):
    def slope(name, at, **system):
        return sensitivity(lambda value: Cascade(**system, **{name: value}), at).derivative

    assert slope("switch", 1 - inside, strength=UNIT, stress=UNIT, n=2) == pytest.approx(-1 / 6, rel=1e-6)
    assert slope("attacks", 1 + inside, strength=UNIT, stress=UNIT) == pytest.approx((2 + inside) ** -2, rel=1e-6)
    # By Sheppard's formula, Q = 1/4 + arcsin(ρ)/2π.
    found = slope("strength_correlation", inside, strength=stats.norm(), stress=0, n=2)
    assert found == pytest.approx(1 / (2 * np.pi), rel=1e-6)


def test_an_infinite_slope_at_an_end_is_refused():
    with pytest.raises(AccuracyError, match="no steady slope"):
        sensitivity(lambda value: Cascade(strength=stats.norm(), stress=0, n=2, strength_correlation=value), 1)


def test_a_design_with_one_spare():
    assert fewest_components(lambda n: Cascade(strength=UNIT, stress=UNIT, n=n, needed=n - 1), 0.4).n == 2


def test_a_drawn_count_can_index_a_list():
    batches = average(
        lambda bad: Cascade(strength=[stats.expon(scale=9), UNIT][bad], stress=UNIT), stats.bernoulli(0.1)
    )
    assert batches.failure_probability() == pytest.approx(0.9 * 0.1 + 0.1 * 0.5)
    assert batches.simulate(20_000, rng=1).failure_probability == pytest.approx(0.14, abs=0.01)


@pytest.mark.slow
@pytest.mark.parametrize("n", [4, 8, 12, 16])
@pytest.mark.parametrize("switch", [1, 1 - 1e-12, 0.999])
def test_the_slope_at_a_perfect_switch_however_reliable_the_system(n, switch):
    def build(switch):
        strength, stress = stats.weibull_min(5, scale=400), stats.weibull_min(2, scale=300)
        return Cascade(strength=strength, stress=stress, n=n, k=0.8, switch=switch)

    calls = np.arange(n)
    exact = -(calls * switch ** (calls - 1.0)) @ build(1).marginals()
    assert sensitivity(build, switch).derivative == pytest.approx(exact, rel=1e-6)


def test_a_jump_between_tiny_probabilities_has_no_slope():
    with pytest.raises(AccuracyError, match="no steady slope"):
        sensitivity(lambda x: Cascade(strength=stats.norm(10 + (x > 2), 1), stress=0), 2)
