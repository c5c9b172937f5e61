"""The bound with no law assumed, against reference values, plain sums over the worst laws, and known truths."""

import itertools

import numpy as np
import pytest
from scipy import optimize, stats

import cascade
from cascade import Cascade, distribution_free_bound

STRENGTHS = np.arange(300.0, 420, 4)
STRESSES = 150 + 4.5 * np.arange(40)
STRUCTURES = [
    {},
    {"n": 3, "k": 0.8},
    {"n": 3, "k": 1.3, "m": 1.1},
    {"n": 3, "k": 0.8, "shared_stress": False},
    {"n": 4, "k": 0.9, "needed": 2, "switch": 0.9},
    {"n": 2, "k": 0.8, "attacks": 5},
    {"n": 2, "k": 0.8, "strength_correlation": 0.6},
    {"n": 2, "strength_correlation": 0.6, "shared_stress": False},
    {"stress_factors": [1.1, 0.7], "strength_factors": [1, 0.8]},
]


def limit(rank, size, risk):
    """By the binomial law: the share below a load at which fewer than `rank` weak pieces are that unlikely."""
    share = risk / (rank * (rank + 1))
    return optimize.brentq(lambda p: stats.binom.cdf(rank - 1, size, p) - share, 0, 1, xtol=1e-18)


def masses(size, risk):
    return np.diff([0, *(limit(rank, size, risk) for rank in range(1, size + 1)), 1])


@pytest.mark.parametrize(
    ("stress", "system", "reference"),
    [
        (250, {}, "0.1157033"),
        (250, {"n": 3, "k": 0.8}, "0.00154895"),
        (330, {"n": 3, "k": 0.8}, "0.007734075"),
        (STRESSES, {}, "0.3141427"),
        (STRESSES, {"n": 3, "k": 0.8}, "0.1076487"),
    ],
)
def test_reference_values(stress, system, reference):
    bound = distribution_free_bound(strength=STRENGTHS, stress=stress, **system)
    assert type(bound) is float and f"{bound:.7g}" == reference


@pytest.mark.parametrize("shift", [0, -330, -1000], ids=["positive", "both signs and zero", "negative"])
@pytest.mark.parametrize("system", STRUCTURES, ids=str)
def test_every_structure_gets_the_worst_laws(system, shift):
    strengths, stresses = np.arange(300, 420, 10) + shift, np.arange(335, 190, -15) + shift
    weakest = stats.rv_discrete(values=([-1e9, *strengths], masses(strengths.size, 0.05)))
    heaviest = stats.rv_discrete(values=([1e9, *stresses], masses(stresses.size, 0.05)))
    expected = Cascade(strength=weakest, stress=heaviest, **system, rtol=1e-8).failure_probability()
    bound = distribution_free_bound(strength=strengths[::-1], stress=stresses, confidence=0.9, **system)
    assert bound == pytest.approx(expected, rel=1e-7)


@pytest.mark.parametrize("system", STRUCTURES, ids=str)
def test_the_bound_is_above_the_truth_for_any_laws_inside_the_band(system):
    strength, stress = stats.norm(3, 2), stats.gumbel_r(-1, 1)
    levels = (np.arange(200) + 0.5) / 200
    bound = distribution_free_bound(strength=strength.ppf(levels), stress=stress.ppf(levels), **system)
    assert Cascade(strength=strength, stress=stress, **system, rtol=1e-4).failure_probability() < bound < 0.5


def test_the_exact_coverage_over_all_samples_of_a_law_with_ties():
    size, chances, load = 12, {1.0: 0.3, 2.0: 0.3, 3.0: 0.4}, 2.5
    truth, risk = 0.6**2, 0.0
    for sample in itertools.combinations_with_replacement(chances, size):
        if distribution_free_bound(strength=sample, stress=load, n=2, confidence=0.5) < truth:
            risk += stats.multinomial.pmf([sample.count(value) for value in chances], size, [*chances.values()])
    assert 0 < risk < 0.5


def test_a_piece_as_strong_as_the_load_holds():
    none_weak = limit(1, 30, 0.05)
    assert distribution_free_bound(strength=[300] * 30, stress=300) == pytest.approx(none_weak)
    assert distribution_free_bound(strength=300, stress=[300] * 30) == pytest.approx(none_weak)
    assert distribution_free_bound(strength=[300] * 30, stress=300.001) == pytest.approx(1)
    assert distribution_free_bound(strength=[0] * 30, stress=0) == pytest.approx(none_weak)
    tied = [290] * 3 + [300] * 27
    assert distribution_free_bound(strength=tied, stress=300) == pytest.approx(limit(4, 30, 0.05))


def test_a_censored_value_takes_its_most_harmful_limit():
    censored = stats.CensoredData([310] * 16, right=[280, 330], left=[500], interval=[[290, 400]])
    for load, weak in ((-1e6, 1), (280, 1), (285, 2), (310, 3), (320, 19)):
        assert distribution_free_bound(strength=censored, stress=load) == pytest.approx(limit(weak + 1, 20, 0.05))
    for strength, above in ((1e6, 2), (500, 2), (450, 3), (310, 4)):
        bound = distribution_free_bound(strength=strength, stress=censored)
        assert bound == pytest.approx(limit(above + 1, 20, 0.05))


def test_samples_with_every_value_censored():
    survivors, failures = stats.CensoredData(right=[300] * 30), stats.CensoredData(left=[300] * 30)
    assert distribution_free_bound(strength=survivors, stress=300) == pytest.approx(limit(1, 30, 0.05))
    assert distribution_free_bound(strength=failures, stress=stats.norm(), n=3) == pytest.approx(1)
    assert distribution_free_bound(strength=stats.norm(1e4), stress=survivors, n=3) == pytest.approx(1)
    assert distribution_free_bound(strength=failures, stress=survivors, n=3) == pytest.approx(1)


@pytest.mark.parametrize("law", [stats.norm(330, 40), stats.cauchy(330, 10), stats.nakagami(3, scale=330)])
def test_a_known_law_on_either_side(law):
    steps = masses(30, 0.05)
    assert distribution_free_bound(strength=STRENGTHS, stress=law) == pytest.approx(steps @ [1, *law.sf(STRENGTHS)])
    under_each = [1, *law.cdf(STRENGTHS[::-1])]
    assert distribution_free_bound(strength=law, stress=STRENGTHS) == pytest.approx(steps @ under_each)


@pytest.mark.parametrize("strength", [1e4, stats.norm(1e4), stats.nakagami(3, scale=1e4), stats.poisson(1e4)])
@pytest.mark.parametrize("system", [{"n": 400, "k": 0.1}, {"n": 3, "m": 1e100}, {"n": 400, "k": 10}], ids=str)
def test_no_standby_helps_against_a_load_beyond_all_those_seen(strength, system):
    bound = distribution_free_bound(strength=strength, stress=STRESSES, **system)
    assert bound == pytest.approx(limit(1, 40, 0.05), rel=1e-6)


@pytest.mark.parametrize("unit", [1e-200, 1e200])
def test_the_unit_does_not_matter(unit):
    bound = distribution_free_bound(strength=STRENGTHS * unit, stress=STRESSES * unit, n=3, k=0.8)
    assert bound == pytest.approx(0.1076487, rel=1e-6)


def test_a_bound_too_small_to_compute_is_not_zero():
    assert distribution_free_bound(strength=STRENGTHS, stress=250, n=1000) == 1e-100


@pytest.mark.parametrize(("weak", "excess"), [(0, 0), (1999, 0), (2000, 1e-3), (54_321, 1e-3), (99_990, 1e-3)])
def test_a_large_sample_raises_the_band_by_at_most_a_thousandth(weak, excess):
    bound = distribution_free_bound(strength=np.arange(100_000), stress=weak - 0.5)
    assert 1 - 1e-8 < bound / limit(weak + 1, 100_000, 0.05) < 1 + excess + 1e-8


@pytest.mark.parametrize(
    "bad",
    [
        {"strength": []},
        {"strength": [300, np.nan]},
        {"strength": [300, np.inf]},
        {"strength": [[300, 310], [320, 330]]},
        {"strength": "bolts.csv"},
        {"strength": np.ma.masked_less(STRENGTHS, 310)},
        {"stress": np.nan},
        {"stress": stats.norm},
        {"stress": stats.norm([200, 250], 10)},
        {"confidence": 95},
        {"confidence": 1},
        {"confidence": "high"},
        {"n": 0},
        {"k": 0.8},
        {"n": 2, "k": -1},
        {"n": 2, "k": np.array([0.8, 0.9])},
        {"n": 2, "needed": 3},
        {"attacks": 2, "shared_stress": False},
    ],
    ids=" ".join,
)
def test_bad_input_gets_the_error_of_estimate(bad):
    arguments = {"strength": STRENGTHS, "stress": 250} | bad
    with pytest.raises((TypeError, ValueError)) as expected:
        cascade.estimate(**arguments, strength_family="normal")
    with pytest.raises(expected.type) as found:
        distribution_free_bound(**arguments)
    assert str(found.value) == str(expected.value)


def test_one_side_must_be_a_sample():
    with pytest.raises(ValueError, match="neither strength nor stress is a sample"):
        distribution_free_bound(strength=stats.norm(400, 30), stress=250)


def test_coarse_rounding_up_to_the_load_needs_ranges():
    law = stats.norm(400, 30)
    rounded = law.ppf((np.arange(10_000) + 0.5) / 10_000).round(-1)
    ranges = stats.CensoredData.interval_censored(rounded - 5, rounded + 5)
    as_exact, as_ranges = (distribution_free_bound(strength=each, stress=350) for each in (rounded, ranges))
    assert as_exact < law.cdf(350) < as_ranges
