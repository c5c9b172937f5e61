"""What an assessment tells a reader who sees only its first lines."""

import pytest

import cascade
from cascade.notebook import AssessmentReport

pytestmark = pytest.mark.slow
BOLTS = [352, 371, 380, 388, 395, 401, 407, 413, 421, 436]
QUICK = {"strength_family": "weibull", "most_components": 3}


@pytest.fixture
def bolts(tmp_path):
    (tmp_path / "bolts.csv").write_text("\n".join(["strength (kN)", *map(str, BOLTS)]))
    return tmp_path / "bolts.csv"


@pytest.mark.parametrize(("n", "k", "relieved"), [(3, 0.8, True), (3, 1, False), (1, 0.8, False)])
def test_a_pass_names_the_relief_that_it_assumes(bolts, n, k, relieved):
    result = cascade.assess(bolts, design_load=150, n=n, k=k, **QUICK)
    assert (
        result.meets_target and ("provided that each standby faces 0.8 times" in result.words.verdict) == relieved
    )


@pytest.mark.parametrize(("k_values", "advice"), [([], "which was not assessed"), ([1], "read the row for k = 1")])
def test_the_report_points_only_to_a_row_that_it_has(bolts, tmp_path, k_values, advice):
    AssessmentReport(cascade.assess(bolts, design_load=250, k=0.8, k_values=k_values, **QUICK), tmp_path).save()
    assert advice in (tmp_path / "report.html").read_text("utf-8")


@pytest.mark.parametrize(
    ("known", "words"),
    [
        ({"design_load": 150}, "stress in both.csv, from 252 to 336 kN, is not used"),
        ({"strength_law": 900}, "strength in both.csv, from 352 to 436 kN, is not used"),
    ],
)
def test_measurements_that_a_known_side_replaces_are_a_caution(tmp_path, known, words):
    rows = [f"{strength},{load - 100}" for strength, load in zip(BOLTS, BOLTS[3:] + BOLTS[:3], strict=True)]
    (tmp_path / "both.csv").write_text("\n".join(["strength (kN),stress (kN)", *rows]))
    assert words in cascade.assess(tmp_path / "both.csv", n=1, most_components=1, **known).cautions[0]


def test_another_unread_column_is_no_caution(tmp_path):
    (tmp_path / "loads.csv").write_text("\n".join(["operator,load", *(f"A,{each}" for each in BOLTS)]))
    result = cascade.assess(tmp_path / "loads.csv", strength_law=450, n=1, most_components=1)
    assert result.data.notes and not any("is not used" in each for each in result.cautions)


@pytest.mark.parametrize(("stress", "negative"), [(-250, True), ("norm(-250, 20)", True), (250, False)])
def test_a_negative_load_on_positive_strengths_is_a_caution(bolts, stress, negative):
    result = cascade.assess(bolts, stress_law=stress, strength_family="normal", n=1, most_components=1)
    assert ("such as compression" in result.cautions[0]) == negative


def test_a_design_load_that_is_repeated_is_not_called_one_load(bolts):
    once, often = (cascade.assess(bolts, design_load=300, attacks=count, **QUICK) for count in (1, 50))
    assert often.estimate.failure_upper_bound == pytest.approx(once.estimate.failure_upper_bound)
    assert "for one load" not in str(often) and "repeating the same load adds no risk" in str(often)


def test_the_loads_of_pass_or_fail_tests_are_not_called_strengths(tmp_path):
    (tmp_path / "tests.csv").write_text("load,tested,failed\n320,10,1\n360,10,3\n400,10,6\n440,10,9\n")
    result = cascade.assess(tmp_path / "tests.csv", pass_fail=True, design_load=250, **QUICK)
    assert result.words.settings["Strength"].startswith("40 test loads from 320 to 440")
