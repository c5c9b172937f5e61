"""An assessment states the bound with no law assumed, and leaves its verdict alone."""

import json
import pickle
import zipfile

import pytest
from helpers import ROOT
from scipy import stats

import cascade
from cascade.notebook import AssessmentReport
from cascade_tools.assessing.phrases import upper_end
from cascade_tools.running.headline import read_headline

pytestmark = pytest.mark.slow
BOLTS = [352, 371, 380, 388, 395, 401, 407, 413, 421, 436]
NONE_WEAK = 1 - 0.025 ** (1 / len(BOLTS))


def assessed(folder, heading="strength", values=BOLTS, **options):
    (folder / "data.csv").write_text("\n".join([heading, *map(str, values)]))
    usual = {f"{heading}_family": "normal", "n": 3, "most_components": 3}
    return cascade.assess(folder / "data.csv", **usual | options)


def sentence_of(result):
    (sentence,) = [line for line in result.words.answer if line.startswith("With no law assumed")]
    return sentence


def test_the_sentence_reaches_every_output(tmp_path):
    result = assessed(tmp_path, design_load=250)
    assert result.meets_target and result.distribution_free_bound == pytest.approx(NONE_WEAK**3)
    sentence = (
        "With no law assumed for the strength, the measurements give a 95% upper bound of 0.0294 (1 in 34); "
        "any lower figure rests on the fitted tails."
    )
    AssessmentReport(result, tmp_path).save()
    assert sentence in str(result)
    assert all(sentence in (tmp_path / name).read_text("utf-8") for name in ("summary.txt", "report.html"))


def test_it_says_when_it_meets_the_target(tmp_path):
    assert "which meets the target too" in sentence_of(assessed(tmp_path, design_load=250, target=0.03))


def test_it_does_not_change_a_verdict(tmp_path):
    result = assessed(tmp_path, design_load=350, strength_family="exponential", target=0.03)
    assert not result.meets_target and "which meets the target by itself" in sentence_of(result)


def test_it_is_for_the_whole_design_with_censoring_and_a_known_law(tmp_path):
    system = {"n": 3, "k": 1.1, "needed": 2, "switch": 0.99, "attacks": 3, "confidence": 0.9}
    result = assessed(tmp_path, values=[*BOLTS, ">360", "<390"], stress_law="norm(300, 30)", **system)
    sample = stats.CensoredData(BOLTS, right=[360], left=[390])
    expected = cascade.distribution_free_bound(strength=sample, stress=stats.norm(300, 30), **system)
    assert result.distribution_free_bound == expected
    assert f"90% upper bound of {upper_end(expected)}" in sentence_of(result)


def test_a_known_strength_is_not_spoken_for(tmp_path):
    result = assessed(tmp_path, "stress", strength_law=500)
    assert result.distribution_free_bound == pytest.approx(NONE_WEAK)
    assert sentence_of(result).startswith("With no law assumed for the stress,")


def test_over_a_life_it_carries_the_bound_at_the_full_stress(tmp_path):
    result = assessed(tmp_path, design_load=375, k=0.8, attacks=25, target=0.1)
    full = cascade.distribution_free_bound(strength=BOLTS, stress=375, n=3)
    kept, otherwise = sentence_of(result).split("provided that each standby keeps its reduced stress for life")
    assert "meets the target" in kept and "meets the target" not in otherwise and upper_end(full) in otherwise
    AssessmentReport(result, tmp_path).save()
    headline = read_headline(tmp_path)
    assert headline["values"]["distribution_free_bound_at_full_stress"] == pytest.approx(full)
    assert headline["service_life"] == "a life of 25 loads"


def test_a_bound_that_the_full_stress_does_not_change_is_said_once(tmp_path):
    result = assessed(tmp_path, design_load=340, k=0.8, attacks=25)
    assert result.full_stress
    assert sentence_of(result).count(upper_end(NONE_WEAK**3)) == 1 and "provided" not in sentence_of(result)


def test_a_headline_from_an_earlier_release_is_read(tmp_path):
    old = {"outcome": "meets the target", "status": "good", "values": {"Q": 0.1}, "cautions": [], "targets": {}}
    (tmp_path / "headline.json").write_text(json.dumps(old))
    assert read_headline(tmp_path) == old | {"design_name": "", "service_life": "", "notes": []}


@pytest.mark.parametrize("release", ["62465e3", "69f427f"])
def test_an_assessment_that_a_release_pickled_has_the_bound(release):
    stored = zipfile.Path(ROOT / "tests/release" / release / "pickles.zip", "assessment.pickle")
    result = pickle.loads(stored.read_bytes())
    assert result.estimate.failure_upper_bound < result.distribution_free_bound < 1
    assert sentence_of(result) in str(result)
