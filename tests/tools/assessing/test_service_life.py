"""With several attacks, what is assumed of a standby goes wherever the numbers go."""

import dataclasses

import numpy as np
import pytest
from helpers import rows_of
from scipy import stats

import cascade
from cascade.notebook import AssessmentReport
from cascade_tools.assessing.phrases import upper_end
from cascade_tools.running.headline import read_headline

pytestmark = pytest.mark.slow
BOLTS = [352, 371, 380, 388, 395, 401, 407, 413, 421, 436]
KEEPS = "assumed to keep its reduced stress for life"


def assessed(folder, values=BOLTS, **options):
    (folder / "bolts.csv").write_text("\n".join(["strength", *map(str, values)]))
    usual = {"design_load": 330, "n": 3, "k": 0.8, "attacks": 25, "most_components": 3, "target": 1e-3}
    return cascade.assess(folder / "bolts.csv", **usual | options)


def failures_at_full_stress(strength, stress, n, k, attacks, needed=1, switch=1.0, trials=40_000):
    """Simulated, where the standby r meets its factor only in the attack that calls it."""
    rng = np.random.default_rng(0)
    strengths = strength.rvs((n, trials), random_state=rng)
    broken, called = np.zeros((n, trials), bool), np.zeros((n, trials), bool)
    called[:needed] = True
    for load in stress.rvs((attacks, trials), random_state=rng):
        broken |= called & (strengths < load)
        factor = np.ones(trials)
        for r in range(needed, n):
            now = ~called[r] & ((called & ~broken).sum(axis=0) < needed)
            factor = np.where(now, factor * k, factor)
            called[r] |= now
            broken[r] |= now & (strengths[r] < factor * load)
    stuck = (called[needed:] & (rng.random((n - needed, trials)) > switch)).any(axis=0)
    return np.mean(stuck | ((called & ~broken).sum(axis=0) < needed))


@pytest.mark.parametrize("structure", [{}, {"needed": 2}, {"switch": 0.9}])
@pytest.mark.parametrize("k", [0.8, 1.2])
def test_the_full_stress_case_lies_between_our_model_and_k_of_one(k, structure):
    laws = {"strength": stats.weibull_min(5, scale=400), "stress": stats.weibull_min(2, scale=300)}
    system = cascade.Cascade(**laws, n=4, k=k, attacks=10, **structure)
    kept, at_one = system.failure_probability(), dataclasses.replace(system, k=1).failure_probability()
    full = failures_at_full_stress(**laws, n=4, k=k, attacks=10, **structure)
    assert kept < full < at_one if k < 1 else at_one < full < kept


def test_the_assumption_and_its_bound_reach_every_file(tmp_path):
    result = assessed(tmp_path)
    bound = assessed(tmp_path, k=1).estimate.failure_upper_bound
    assert result.full_stress.failure_upper_bound == pytest.approx(bound) and bound > 1e-3
    assert result.meets_target and result.words.verdict.endswith("for life.")
    assert result.cautions[0].startswith("The verdict rests on each standby keeping")
    AssessmentReport(result, out := tmp_path / "out").save()
    tables = ("by_components", "across_k", "across_families")
    files = [f"tables/{name}.{kind}" for name in tables for kind in ("csv", "float.tex")]
    for name in ("summary.txt", "report.html", *files):
        text = (out / name).read_text("utf-8")
        assert KEEPS in text and upper_end(bound) in text, name
    assert all(KEEPS in row["caution"] for row in rows_of(out / "tables/by_components.csv"))
    assert "cascade run life" in (out / "report.html").read_text("utf-8")
    headline = read_headline(out)
    assert headline["status"] == "caution" and headline["values"]["bound_at_full_stress"] == pytest.approx(bound)


def test_the_notebook_links_to_the_one_on_a_life(tmp_path, capsys):
    AssessmentReport(assessed(tmp_path)).answer()
    assert "](10_life.ipynb)" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (
            {"k": 1.2},
            "keep its raised stress for life. If it meets the full stress once it has taken over, failure is no",
        ),
        ({"n": 1}, "The system above does not depend on that"),
        ({"n": 2, "needed": 2}, "The system above does not depend on that"),
        ({"k": 1, "k_values": [0.8]}, f"Where k is not 1, a standby is {KEEPS}"),
        ({"values": [each - 500 for each in BOLTS], "design_load": -170}, "keep its raised stress"),
    ],
)
def test_k_of_one_is_called_an_upper_bound_only_where_it_is_one(tmp_path, options, words):
    result = assessed(tmp_path, **options)
    assert result.full_stress is None and words in str(result) and "covers that case: it is" not in str(result)


@pytest.mark.parametrize("options", [{"attacks": 1}, {"k": 1}, {"n": 1, "most_components": 1}])
def test_nothing_is_said_where_nothing_is_assumed(tmp_path, options):
    result = assessed(tmp_path, **options)
    assert "for life" not in str(result) and "caution" not in result.tables["by_components"].frame
