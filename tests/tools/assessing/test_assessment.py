"""`cascade.assess`: its verdicts, its options and its words."""

import inspect
import pickle
import re

import numpy as np
import pytest
from helpers import ROOT
from scipy import stats

import cascade
from cascade.output.figure_files import finish
from cascade_engine.errors import InputError
from cascade_tools.assessing import figures
from cascade_tools.running.parameters import ParameterisedNotebook

pytestmark = pytest.mark.slow
EXAMPLE = ROOT / "data" / "example_measurements.csv"
OVERLOADS = ROOT / "tests" / "data" / "two_overloads.csv"
BOLTS = [352, 371, 380, 388, 395, 401, 407, 413, 421, 436]
NORMAL = {"strength_family": "normal", "stress_family": "normal"}


@pytest.fixture(scope="module")
def example():
    return cascade.assess(cascade.read_measurements(EXAMPLE), n=3, k=1.0, k_values=[0.7], target=1e-3)


@pytest.fixture
def bolts(tmp_path):
    (tmp_path / "bolts.csv").write_text("\n".join(["force (kN)", *map(str, BOLTS)]))
    return tmp_path / "bolts.csv"


def test_the_verdict_rests_on_the_bound_that_allows_for_the_family(example):
    data = example.data
    families = {"strength_family": "auto", "stress_family": "auto"}
    expected = cascade.estimate(strength=data.strength, stress=data.stress, **families, n=3, k=1.0, rng=1)
    assert example.estimate.failure_upper_bound == pytest.approx(expected.failure_upper_bound, rel=1e-3)
    assert example.estimate.failure_probability < 1e-3 < example.estimate.failure_upper_bound
    assert example.meets_target is False and not example.failed_checks
    assert str(example).startswith("The system of 3 components does not meet the target")
    assert "do not show that the true value is" in str(example) and "one load of the kind measured" in str(example)


def test_the_fewest_components_are_the_first_whose_bound_meets_the_target(example):
    count = example.fewest_components[0.7]
    assert (
        example.by_k[0.7][count - 1].failure_upper_bound <= 1e-3 < example.by_k[0.7][count - 2].failure_upper_bound
    )
    assert example.fewest_components[1.0] is None and example.by_k[1.0][-1].failure_probability < 1e-3
    assert f"{count} at k = 0.7; none up to 8 at k = 1" in str(example)


@pytest.mark.parametrize("role", ["strength", "stress"])
def test_a_legend_of_many_families_fits_its_figure(example, role):
    figure = figures.tail(example, role)[0]
    finish(figure)
    figure.draw_without_rendering()
    box = figure.legends[0].get_window_extent()
    assert len(figure.legends[0].texts) >= 7 and 0 <= box.x0 < box.x1 <= figure.bbox.x1


def test_the_figures_name_families_as_the_tables_do_and_explain_a_short_line(example):
    labels = {line.get_label() for line in figures.tail(example, "strength")[0].axes[0].lines}
    assert labels - set(example.tables["strength_fits"].text.family) == {"measured"}
    assert "stops early" not in figures.across_k(example)[1]
    relieved = cascade.assess(example.data, design_load=250, k_values=[0.5])
    assert len(relieved.by_k[0.5]) < 8 and "stops early" in figures.across_k(relieved)[1]


def test_the_search_goes_on_where_a_smaller_factor_needs_more_components(tmp_path):
    """Under a negative load, a factor below 1 makes the load greater."""
    (tmp_path / "strengths.csv").write_text("\n".join(["strength", *(str(each - 450) for each in BOLTS)]))
    options = {"design_load": -90, "strength_family": "normal", "n": 1, "target": 0.01}
    together = cascade.assess(tmp_path / "strengths.csv", k=1, k_values=[0.8], **options).fewest_components
    alone = cascade.assess(tmp_path / "strengths.csv", k=0.8, **options).fewest_components
    assert together[0.8] == alone[0.8] and alone[0.8] != together[1] is not None


def test_the_record_of_trials_covers_truths_inside_and_outside_the_families(example):
    inside, outside = example.words.trust
    assert re.search(r"at least 9\d\.\d%", inside) and re.search(r"up to \d+%", outside)
    assert not any("has not been measured" in caution for caution in example.cautions)


def test_heavier_censoring_than_was_tried_is_a_caution(tmp_path):
    (tmp_path / "bolts.csv").write_text("\n".join(["strength", *map(str, BOLTS), *[">440"] * 40]))
    result = cascade.assess(tmp_path / "bolts.csv", design_load=350, n=1, most_components=1)
    assert any("has not been measured for data like these" in caution for caution in result.cautions)


def test_an_assessment_pickles(example):
    assert str(pickle.loads(pickle.dumps(example))) == str(example)


def test_a_named_family_that_decides_the_verdict_is_a_caution():
    result = cascade.assess(EXAMPLE, n=3, most_components=3, target=5e-3, **NORMAL)
    assert result.meets_target and any("rests on the choice of family" in each for each in result.cautions)
    assert "the bound assumes that it is right" in result.words.settings["Stress"]


def test_the_answers_to_the_notebooks_exercises(example, tmp_path):
    best = {f"{role}_family": side.fits[0].family for role, side in example.sides.items()}
    named = cascade.assess(example.data, most_components=3, **best).estimate
    assert named.failure_probability == pytest.approx(example.estimate.failure_probability)
    assert named.failure_upper_bound < example.estimate.failure_upper_bound
    (tmp_path / "copy.csv").write_text(f"{EXAMPLE.read_text()},700\n,700\n")
    copy = cascade.assess(tmp_path / "copy.csv", most_components=3)
    assert copy.failed_checks[0].name == "Highest loads" and "fail a test" in copy.words.verdict


def test_two_overloads_go_to_the_top():
    result = cascade.assess(OVERLOADS, n=3, k=0.8, most_components=3)
    assert result.cautions[0].startswith("The stress law cannot account for two measured loads (55 kN and 52 kN)")
    assert [check.name for check in result.failed_checks] == ["Highest loads", "Pairs that fail"]
    assert result.estimate.failure_upper_bound < 1e-3 and str(result).startswith("Do not rely on this answer")
    assert result.meets_target is False and result.fewest_components == {0.8: None}
    assert not result.tables["by_components"].frame["meets the target"].any()
    assert list(result.tables["by_components"].text["meets the target"]) == ["no", "in doubt", "in doubt"]
    assert list(result.tables["across_k"].frame["fewest for the target"]) == ["in doubt"]
    assert not re.search("meets the target|reliability is at least", str(result))


@pytest.mark.parametrize(
    ("given", "law"),
    [(450, 450), ("450", 450), ("norm(480, scale=20)", stats.norm(480, 20)), (stats.norm(480, 20),) * 2],
)
def test_measured_loads_against_a_known_strength(bolts, given, law):
    result = cascade.assess(bolts, strength_law=given, stress_family="normal", n=2, k=0.9, most_components=2)
    expected = cascade.estimate(strength=law, stress=BOLTS, stress_family="normal", n=2, k=0.9, rng=1)
    assert result.estimate.failure_upper_bound == pytest.approx(expected.failure_upper_bound, rel=1e-6)
    assert re.match(r"Taken as .*4[58]0 kN", result.words.settings["Strength"])


@pytest.mark.parametrize("known", [{"design_load": 250}, {"strength_law": 600}])
def test_rows_of_a_role_that_is_known_are_said_to_be_unused(tmp_path, known):
    rows = [f"strength,{value}" for value in (430.2, 415.7, 387.1, 356.4, 440.9, 401.6)]
    rows += [f"stress,{value}" for value in (220.3, 247.8, 252.6, 270.5, 288.2, 231.9)]
    (path := tmp_path / "rows.csv").write_text("\n".join(["role,value", *rows]))
    family = {"strength_family" if "design_load" in known else "stress_family": "normal"}
    result = cascade.assess(path, **known, **family, n=1, most_components=1)
    assert any("is not used: a known" in each for each in result.cautions)


def test_a_measured_side_that_is_known_is_said_to_be_unused(example):
    result = cascade.assess(example.data, design_load=250, strength_family="normal", n=1, most_components=1)
    assert result.estimate.stress_fit is None and any("is not used" in each for each in result.cautions)


@pytest.mark.parametrize(
    ("option", "words"),
    [
        ({"needed": 2}, "3, of which 2 must hold, with one standby"),
        ({"switch": 0.95}, "comes in with probability 0.95"),
        ({"strength_correlation": 0.3}, "correlation of 0.3"),
        ({"attacks": 50}, "a service life of 50 independent loads from the law given"),
        ({"shared_stress": False}, "The stress is fresh"),
    ],
)
def test_the_structure_of_the_system_reaches_the_answer(example, option, words):
    load = stats.norm(300, 30)
    given = {"design_load": 330} if "strength_correlation" in option else {"stress_law": load}
    result = cascade.assess(example.data, n=3, k=0.9, most_components=3, **given, **option)
    laws = {"strength": result.estimate.strength_fit.law, "stress": given.get("design_load", load)}
    truth = cascade.Cascade(**laws, n=3, k=0.9, **option).failure_probability()
    assert result.estimate.failure_probability == pytest.approx(truth, rel=1e-5)
    assert truth < result.estimate.failure_upper_bound
    assert words in f"{result} {result.words.settings}"
    assert ("is for one load" in str(result)) == ("attacks" not in option)
    assert result.tables["by_components"].frame.components.min() == option.get("needed", 1)


@pytest.mark.parametrize("known", [{"design_load": 380}, {"strength_law": 413}])
def test_a_measurement_that_ties_with_a_known_value_does_not_fail(bolts, known):
    assert "in 20% of all" in cascade.assess(bolts, **known, n=1, most_components=1).checks[-1].finding


def test_extrapolation_is_a_caution_only_far_from_the_data(bolts):
    near, far = (cascade.assess(bolts, design_load=load, n=1, most_components=1) for load in (370, 250))
    assert [any("Extrapolation" in each for each in result.cautions) for result in (near, far)] == [False, True]


def test_only_our_example_is_called_synthetic(example, bolts):
    theirs = bolts.rename(bolts.with_name(EXAMPLE.name))
    assert "synthetic" in str(example) and "synthetic" not in str(cascade.assess(theirs, design_load=300, n=1))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "bolts.csv has no stresses"),
        ({"design_load": 1, "stress_law": "norm()"}, "give design_load or stress_law, not both"),
        ({"design_load": 1, "strength_law": 2}, "one side must be measured"),
        ({"strength_law": "nan"}, "strength_law must be"),
        ({"strength_law": "norm(1, -1)"}, "an argument is outside the range that norm allows"),
        ({"strength_law": "norm([1, 2])"}, "strength_law must be"),
        ({"stress_law": "poisson(3)"}, "stress_law must be"),
        ({"stress_law": "print('run')"}, "stress_law must be"),
        ({"strength_law": 5, "strength_family": "weibull"}, "strength_family is for measured values"),
        ({"strength_family": "wiebull"}, "strength_family must be auto or one of"),
        ({"n": 2.5}, "n must be a whole number"),
        ({"n": 2, "needed": 3}, "needed"),
        ({"switch": 1.5}, "switch must be"),
        ({"strength_correlation": -0.1}, "strength_correlation must be"),
        ({"attacks": 0}, "attacks must be"),
        ({"attacks": 5, "shared_stress": False}, "attacks"),
        ({"target": np.nan}, "target must be"),
        ({"k_values": [1, 0]}, "k_values must be"),
        ({"k": np.array([0.5, 1])}, "k must be a number"),
        ({"design_name": "x" * 201}, "design_name must be"),
        ({"design_name": "red \x1b[31m"}, "design_name must be"),
    ],
)
def test_bad_options_are_named(bolts, options, message):
    with pytest.raises(InputError, match=re.escape(message)):
        cascade.assess(str(bolts), **options)


def test_data_that_are_read_already_take_no_reading_options(example):
    with pytest.raises(InputError, match="survived_value is for reading files"):
        cascade.assess(example.data, survived_value=0)
    with pytest.raises(InputError, match="for arrays, use estimate"):
        cascade.assess(BOLTS, design_load=1)


def test_the_command_the_function_and_the_reader_have_the_same_options():
    ours = inspect.signature(cascade.assess).parameters
    notebook = ParameterisedNotebook(ROOT / "notebooks" / "06_assess.ipynb").parameters
    assert set(ours) - {"data", "progress"} == set(notebook) - {"files"}
    reading = set(inspect.signature(cascade.read_measurements).parameters)
    assert reading - set(ours) == {"files", "strengths_only", "stresses_only"}
    for name in set(notebook) - {"files", "k_values"}:
        assert (notebook[name].default or None) == (ours[name].default or None), name
