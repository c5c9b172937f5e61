"""What an assessment tells a reader who sees only its first lines."""

import pytest

import cascade
from cascade.notebook import AssessmentReport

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
