"""The plan of a course, and the map of the notebooks."""

import re
import shlex
import shutil
from pathlib import Path

import pytest
from helpers import NOTEBOOKS, ROOT
from teaching import gradebook, hand_in, solved

from cascade.reading.project_files import folder_hashes, key_of, notebooks
from cascade_tools.cli import main

PLAN = (ROOT / "docs/course.md").read_text("utf-8")
MAP = (ROOT / "notebooks/README.md").read_text("utf-8")
WEEKS = PLAN.partition("\n## Marking")[0].split("\n### Week ")[1:]


def write_empty_page(notebook, path, links):
    path.parent.mkdir(exist_ok=True)
    path.touch()


def test_the_map_and_the_plan_name_every_chapter():
    listed = re.findall(r"\[(\w+)\]\((\w+\.ipynb)\)", MAP)
    assert sorted(listed) == sorted((key_of(path), path.name) for path in NOTEBOOKS)
    assert set(re.findall(r"\.\./notebooks/(\w+\.ipynb)", PLAN)) == {path.name for path in NOTEBOOKS}


def test_a_week_reads_the_chapter_of_the_assignment_that_it_sets():
    assert len(WEEKS) == 12
    for week in WEEKS:
        assert re.findall(r"- \*\*(.*?):", week) == ["Aim", "Read", "Assumes", "Hand in"]
        for key in re.findall(r"--assignment (\w+)", week):
            assert notebooks()[key].name in week and f"`{key}.ipynb`" in week


@pytest.mark.slow
def test_the_commands_work_in_order_on_one_course(tmp_path, monkeypatch):
    assign = pytest.importorskip("cascade_tools.classroom.assign")
    # Each week writes all the reading again, and other tests look at those pages.
    monkeypatch.setattr(assign, "_write_reading", write_empty_page)
    monkeypatch.chdir(tmp_path)
    Path("class.csv").write_text(re.search(r"```text\n(.*?)```", PLAN, re.DOTALL)[1])
    handed_out = {}
    for command in re.findall(r"```sh\ncascade (.*)\n```", PLAN):
        if command.startswith("grade"):
            hand_in(solved(".", "s1", "censored"), Path("inbox/work.ipynb"))
            shutil.make_archive("submissions", "zip", "inbox")
        assert main(shlex.split(command)) == 0
        earlier, handed_out = handed_out, folder_hashes(Path("course/release/s1"), "*.ipynb")
        assert earlier.items() <= handed_out.items()
    assert set(handed_out) == {f"{key}.ipynb" for key in notebooks("assignments")}
    assert gradebook(".")["s1"]["total"] == "14"
    assert len(list(Path("short-course/release/s2").glob("*.ipynb"))) == 3
    assert Path("design-note/notebooks/13_sharing.ipynb").exists()

    Path("late.csv").write_text("id\ns3\n")
    assert main(["assign", "late.csv", "--out", "short-course"]) == 0
    assert {path.stem for path in Path("short-course/release/s3").glob("*.ipynb")} == {
        "primer",
        "rekha",
        "nonparametric",
    }
