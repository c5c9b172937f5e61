"""A program written against 2f8fdb0 keeps working. surface.json is that release's, and is never edited."""

import json
from pathlib import Path

import pytest
import surface
from helpers import cascade

RELEASED = json.loads((Path(__file__).parent / "2f8fdb0/surface.json").read_text("utf-8"))


@pytest.mark.parametrize("name", RELEASED["callables"])
def test_a_released_call_still_binds(name):
    before, now = RELEASED["callables"][name], surface.callables()[name]
    by_name = {each["name"]: each for each in now}
    for place, old in enumerate(before):
        new = by_name[old["name"]]
        assert new["kind"] == old["kind"] or old["kind"] == "KEYWORD_ONLY"
        assert old["kind"] != "POSITIONAL_OR_KEYWORD" or now[place] is new
        assert "default" not in old or new["default"] == old["default"]
    added = by_name.keys() - {each["name"] for each in before}
    assert all("default" in by_name[each] or by_name[each]["kind"].startswith("VAR") for each in added)


def test_results_keep_their_attributes():
    now = surface.results()
    for name, attributes in RELEASED["results"].items():
        assert set(attributes) <= set(now[name]), name


@pytest.mark.parametrize("name", RELEASED["commands"])
def test_commands_keep_their_flags(name):
    before, now = RELEASED["commands"][name], surface.commands()[name]
    assert now["positional"] == before["positional"]
    assert {flag: now["flags"].get(flag) for flag in before["flags"]} == before["flags"]
    assert not any(required for flag, (_, required) in now["flags"].items() if flag not in before["flags"])


def test_notebooks_keep_their_parameters(tmp_path):
    now = surface.notebook_parameters(cascade("parameters", *RELEASED["notebooks"], cwd=tmp_path).stdout)
    for key, names in RELEASED["notebooks"].items():
        assert set(names) <= set(now[key]), key
