"""The tests of fit, and the distribution that they compare a law with."""

import numpy as np
import pytest
from scipy import stats

import cascade
from cascade_tools.assessing.fit_checks import check_extremes, check_pairs, check_shape
from cascade_tools.assessing.measured_samples import empirical_cdf, measured_sample
from cascade_tools.assessing.wording import describe_trials


def column_of(tmp_path, role, cells):
    (tmp_path / f"{role}.csv").write_text("\n".join([role, *map(str, cells)]))
    return cascade.read_measurements(tmp_path / f"{role}.csv", decimal=".").columns[role]


def quantiles(law, size):
    return law.ppf((np.arange(size) + 0.5) / size).round(3)


def extremes(column, role, *families):
    fits = [cascade.fit(column.sample, family) for family in families]
    return check_extremes(role, column, fits, np.random.default_rng(0))


def test_steps_are_kaplan_and_meiers_under_right_censoring():
    rng = np.random.default_rng(0)
    values, censored = rng.normal(size=40).round(1), rng.random(40) < 0.3
    steps = empirical_cdf(values, np.where(censored, np.inf, values))
    curve = stats.ecdf(stats.CensoredData.right_censored(values, censored)).cdf
    assert list(steps.values) == sorted(set(values[~censored]))
    assert steps.shares == pytest.approx(
        (curve.evaluate(steps.values) + curve.evaluate(steps.values - 0.01)) / 2, abs=1e-4
    )


def test_steps_of_pass_or_fail_tests_are_the_shares_that_failed():
    loads, failed = np.repeat([1.0, 2.0, 3.0], 10), np.tile(np.arange(10), 3) < np.repeat([2, 5, 9], 10)
    steps = empirical_cdf(np.where(failed, -np.inf, loads), np.where(failed, loads, np.inf))
    assert steps.shares == pytest.approx([0.2, 0.5, 0.9], abs=1e-3) and not steps.firm.any()


@pytest.mark.parametrize(
    ("role", "odd", "words"),
    [
        ("stress", [], None),
        ("stress", [190], "one measured load (190)"),
        ("stress", [170, 171, 175], "3 measured loads (175, 171 and 170)"),
        ("stress", [">170", ">170"], "two measured loads"),
        ("stress", [20], None),
        ("strength", [30, 35], "two measured strengths (30 and 35)"),
        ("strength", ["<30", "<30"], "two measured strengths"),
        ("strength", [">30", ">30"], None),
        ("strength", [180], None),
    ],
)
def test_only_values_far_out_on_the_harmful_side_fail(tmp_path, role, odd, words):
    check = extremes(column_of(tmp_path, role, [*quantiles(stats.norm(100, 10), 40), *odd]), role, "normal")
    assert check.passed is (words is None) and (words or "accounts for") in check.finding


def test_extremes_pass_if_any_family_behind_the_bound_accounts_for_them(tmp_path):
    column = column_of(tmp_path, "stress", quantiles(stats.lognorm(1), 200))
    assert extremes(column, "stress", "normal").passed is False
    assert extremes(column, "stress", "normal", "lognormal").passed


def test_too_few_values_are_not_called_a_pass(tmp_path):
    assert extremes(column_of(tmp_path, "stress", [1, 2, 4, 9]), "stress", "normal").passed is None


@pytest.mark.parametrize("step", [0.001, 10])
@pytest.mark.slow
def test_false_alarms_are_rare_however_the_values_are_rounded(tmp_path, step):
    samples = (np.random.default_rng(1).normal(100, 10, (100, 30)) / step).round() * step
    checks = [extremes(column_of(tmp_path, "strength", each), "strength", "normal") for each in samples]
    results = [check.passed for check in checks]
    assert results.count(False) <= 3
    # The test cannot be made where the whole lowest quarter ties with the value above it.
    ordered = np.sort(samples)
    assert [each is None for each in results] == list(ordered[:, 0] == ordered[:, 30 // 4])


@pytest.mark.parametrize("written", [str, lambda value: f"{value // 5 * 5:g}-{value // 5 * 5 + 5:g}"])
def test_a_law_must_follow_the_whole_sample(tmp_path, written):
    one = quantiles(stats.norm(100, 5), 30)
    for values, passed in ((one, True), (np.append(one, one + 60), False)):
        side = measured_sample("strength", column_of(tmp_path, "strength", map(written, values)), "normal")
        assert check_shape("strength", side, [side.named]).passed is passed


@pytest.mark.parametrize("known", [None, "strength", "stress"])
@pytest.mark.parametrize("constant", [False, True])
def test_failing_pairs_are_held_against_the_laws(tmp_path, known, constant):
    laws = {"strength": stats.norm(50, 5), "stress": stats.norm(40, 5)}
    if constant and known:
        laws[known] = stats.rv_discrete(values=([laws[known].mean()], [1]))
    values = {role: quantiles(law, 60) for role, law in laws.items() if role != known}
    columns = {role: column_of(tmp_path, role, each) for role, each in values.items()}
    right = check_pairs(columns, [tuple(laws.values())], np.random.default_rng(0))
    narrow = [law if role == known else stats.norm(law.mean(), 1.5) for role, law in laws.items()]
    if not known or constant:
        assert check_pairs(columns, [tuple(narrow)], np.random.default_rng(0)).passed is False
    assert right.passed
    if not known:
        share = np.mean(values["strength"][:, None] < values["stress"])
        assert f" {share * 100:.3g}% " in right.finding


def test_a_censored_extreme_is_quoted_as_a_limit_and_a_named_family_as_an_assumption(tmp_path):
    strengths = [f"{value:.1f}" for value in stats.norm(440, 15).rvs(40, random_state=1)]
    loads = [f"{value:.1f}" for value in stats.norm(200, 15).rvs(42, random_state=2)]
    rows = map(",".join, zip(["strength", *strengths, "<240", "<240"], ["load", *loads], strict=True))
    (path := tmp_path / "a.csv").write_text("\n".join(rows))
    result = cascade.assess(path, n=1, most_components=1, strength_family="normal")
    assert "(below 240 and below 240)" in result.failed_checks[0].finding
    assert "strength's family was named" in describe_trials(result)[0]
    assert "named or fit best" in result.tables["across_families"].caption
