"""A program written against a release keeps working. Each folder here is that release's, and is never edited."""

import json
import re
import shutil
import zipfile
from pathlib import Path

import pytest
import surface
from helpers import cascade

HERE = Path(__file__).parent
RELEASED = {path.parent.name: json.loads(path.read_text("utf-8")) for path in sorted(HERE.glob("*/surface.json"))}
EXAMPLES = [
    (archive.parent.name, name)
    for archive in sorted(HERE.glob("*/examples.zip"))
    for name in zipfile.ZipFile(archive).namelist()
    if name.endswith(".py")
]


def released(part):
    return [
        pytest.param(name, before, id=f"{release}-{name}")
        for release, parts in RELEASED.items()
        for name, before in parts[part].items()
    ]


@pytest.mark.parametrize(("name", "before"), released("callables"))
def test_a_released_call_still_binds(name, before):
    now = surface.callables()[name]
    by_name = {each["name"]: each for each in now}
    for place, old in enumerate(before):
        new = by_name[old["name"]]
        assert new["kind"] == old["kind"] or old["kind"] == "KEYWORD_ONLY"
        assert old["kind"] != "POSITIONAL_OR_KEYWORD" or now[place] is new
        assert "default" not in old or new["default"] == old["default"]
    added = by_name.keys() - {each["name"] for each in before}
    assert all("default" in by_name[each] or by_name[each]["kind"].startswith("VAR") for each in added)


@pytest.mark.slow
@pytest.mark.parametrize(("name", "before"), released("results"))
def test_results_keep_their_attributes(name, before):
    assert set(before) <= set(surface.results()[name])


@pytest.mark.parametrize(("name", "before"), released("commands"))
def test_commands_keep_their_flags(name, before):
    now = surface.commands()[name]
    assert now["positional"] == before["positional"]
    assert {flag: now["flags"].get(flag) for flag in before["flags"]} == before["flags"]
    assert not any(required for flag, (_, required) in now["flags"].items() if flag not in before["flags"])


@pytest.fixture(scope="module")
def parameters(tmp_path_factory):
    keys = {key for parts in RELEASED.values() for key in parts["notebooks"]}
    done = cascade("parameters", *sorted(keys), cwd=tmp_path_factory.mktemp("parameters"))
    assert done.returncode == 0, done.stderr
    return surface.notebook_parameters(done.stdout)


@pytest.mark.slow
@pytest.mark.parametrize(("key", "before"), released("notebooks"))
def test_notebooks_keep_their_parameters(key, before, parameters):
    assert set(before) <= set(parameters[key])


@pytest.mark.slow
@pytest.mark.parametrize(("release", "page"), EXAMPLES)
def test_the_released_manuals_examples_run_and_print_what_they_say(release, page, tmp_path, monkeypatch, capsys):
    shutil.unpack_archive(HERE / release / "examples.zip", tmp_path)
    monkeypatch.chdir(tmp_path)
    code = Path(page).read_text("utf-8")
    exec(code, {})
    printed = capsys.readouterr().out
    assert [said for said in re.findall(r"print\(.*\)  # (.*)", code) if said not in printed] == []
