"""Whatever happens around a grading, no mark is lost."""

import json
import re
import shutil
import zipfile
from pathlib import Path

import nbformat
import pytest
from helpers import ROOT, replace_in, rows_of
from teaching import cell, change, give, gradebook, hand_in, sections, solved

from cascade_tools.cli import main

grading = pytest.importorskip("cascade_tools.classroom.grade")
graded_work = pytest.importorskip("cascade_tools.classroom.graded_work")
pytestmark = pytest.mark.slow
KEY = "umamaheswari"
RESULT = Path(f"course/graded/s1/{KEY}.json")


@pytest.fixture(autouse=True)
def old_course(tmp_path, monkeypatch):
    """Made with 2f8fdb0: s1 has 18.5, with 3 and 1.5 by hand, and s2 has handed in nothing."""
    zipfile.ZipFile(ROOT / "tests/release/2f8fdb0/course.zip").extractall(tmp_path)
    monkeypatch.chdir(tmp_path)


def during(monkeypatch, owner, name, action):
    original = getattr(owner, name)
    monkeypatch.setattr(owner, name, lambda *arguments: (action(*arguments), original(*arguments))[1])


def test_marks_saved_while_notebooks_run_are_counted(monkeypatch):
    hand_in(solved(".", "s2", KEY), Path("late/s2.ipynb"))
    during(monkeypatch, graded_work, "autograde", lambda *_: give("4", second_marker="agreed"))
    assert main(["grade", "course", "late"]) == 0
    rows = rows_of(Path("course/marks.csv"))
    assert (rows[0]["mark"], rows[0]["second_marker"], len(rows)) == ("4", "agreed", 4)
    assert gradebook(".")["s1"]["total"] == "19.5"


def test_a_late_notebook_flags_nobody_else(capsys):
    assert main(["grade", "course", "course/release/s2"]) == 0 and not gradebook(".")["s1"]["flags"]
    assert "Results kept from earlier batches, and not run again: 1" in capsys.readouterr().out


def test_an_unreadable_second_try_is_flagged_and_replaces_nothing():
    Path("inbox/s1.ipynb").write_bytes(Path("inbox/s1.ipynb").read_bytes()[:-50])
    assert main(["grade", "course", "inbox"]) == 0 and gradebook(".")["s1"]["total"] == "18.5"
    assert "kept the result of s1.ipynb" in gradebook(".")["s1"]["flags"]


def test_marks_saved_later_still_are_kept_and_named(monkeypatch, capsys):
    during(monkeypatch, grading.feedback, "write_pages", lambda *_: give("4"))
    assert main(["grade", "course"]) == 0 and "was saved after it was read" in capsys.readouterr().err
    assert rows_of(Path("course/marks.csv"))[0]["mark"] == "4"


def test_marks_saved_just_as_the_file_is_rewritten_are_kept(monkeypatch):
    give("3", name="changed, so that the file is rewritten")
    during(monkeypatch, grading.Marks, "_save", lambda *_: replace_in(Path("course/marks.csv"), "Worth 3", "Late"))
    assert main(["grade", "course"]) == 2 and rows_of(Path("course/marks.csv"))[0]["comment"] == "Late"


def test_marks_outlive_their_file_but_can_be_withdrawn(capsys):
    assert main(["grade", "course"]) == 0
    Path("course/marks.csv").unlink()
    assert main(["grade", "course"]) == 0 and "are restored: 2" in capsys.readouterr().err
    assert gradebook(".")["s1"]["total"] == "18.5"
    give("")
    assert main(["grade", "course"]) == 0 and gradebook(".")["s1"]["total"] == "15.5"


def test_an_edited_gradebook_is_set_aside_and_a_row_in_marks_changes_a_mark_for_good(capsys):
    assert main(["grade", "course"]) == 0
    give("2")
    assert main(["grade", "course"]) == 0 and not list(Path("course").glob("*edited*"))
    for number in (1, 2):
        replace_in(Path("course/gradebook.csv"), "17.5", f"edit {number}")
        assert main(["grade", "course"]) == 0 and f"gradebook.edited-{number}.csv" in capsys.readouterr().err
        assert f"edit {number}" in Path(f"course/gradebook.edited-{number}.csv").read_text("utf-8")
    with Path("course/marks.csv").open("a") as file:
        file.write(f",s1,,{KEY},audit,,1,Copied\n")
    assert main(["grade", "course"]) == 0 and gradebook(".")["s1"]["total"] == "15.5"
    assert "Lecturer's comment: Copied" in sections(Path("course/feedback/s1.html"))[5]
    with Path("course/marks.csv").open("a") as file:
        file.write(f",s9,,{KEY},audit,,1\n")
    assert main(["grade", "course"]) == 2 and "row 5" in capsys.readouterr().err


def test_a_second_row_for_one_answer_is_refused_by_its_name(capsys):
    with Path("course/marks.csv").open("a") as file:
        file.write(f",s1,,{KEY},derivation,,1\n")
    assert main(["grade", "course"]) == 2 and f"s1 {KEY} derivation has a row above" in capsys.readouterr().err


def test_an_interrupted_grading_keeps_what_it_finished(monkeypatch):
    shutil.rmtree("course/graded")
    hand_in(solved(".", "s2", KEY), Path("inbox/s2.ipynb"))
    run = []

    def interrupt_once(_, student, *__):
        run.append(student)
        if run == ["s1", "s2"]:
            raise KeyboardInterrupt

    during(monkeypatch, graded_work, "autograde", interrupt_once)
    assert [main(["grade", "course", "inbox", "--jobs", "1"]) for _ in range(2)] == [130, 0]
    assert run == ["s1", "s2", "s2"] and [row["total"] for row in gradebook(".").values()] == ["18.5", "14"]


@pytest.mark.parametrize("content", [b"", b"[]", b'{"format": 2}', b"\xff\x00"])
def test_a_damaged_result_is_named(capsys, content):
    RESULT.write_bytes(content)
    assert main(["grade", "course"]) == 2 and f"{RESULT} is damaged" in capsys.readouterr().err
    assert gradebook(".")["s1"]["total"] == "18.5"


def test_a_damaged_result_is_mended_by_grading_it_again():
    RESULT.write_bytes(b"[]")
    assert main(["grade", "course", "inbox"]) == 0 and gradebook(".")["s1"]["total"] == "18.5"


def test_a_blank_copy_in_a_later_folder_replaces_no_answer():
    assert main(["grade", "course", "course/release/s1"]) == 0 and gradebook(".")["s1"]["total"] == "18.5"
    shutil.copytree("course/release/s1", "inbox/folder")
    assert main(["grade", "course", "inbox"]) == 0 and gradebook(".")["s1"]["total"] == "18.5"


def test_a_mark_of_the_earlier_release_stands_until_it_is_regraded(capsys):
    stored = json.loads(RESULT.read_text())
    stored["questions"]["design"]["points"] = 0
    RESULT.write_text(json.dumps(stored))
    for _ in range(2):
        assert main(["grade", "course", "inbox"]) == 0 and gradebook(".")["s1"]["total"] == "14.5"
        assert "design keeps its earlier mark of 0; --regrade would give 4" in capsys.readouterr().err
    assert main(["grade", "course", "inbox", "--regrade"]) == 0 and gradebook(".")["s1"]["total"] == "18.5"


def test_a_copy_of_an_old_assignment_is_marked_fairly_under_the_same_columns():
    columns, notebook = list(gradebook(".")["s2"]), solved(".", "s2", KEY)
    change(notebook, "formula_answer", "c * k", "c")
    hand_in(notebook, Path("late/s2.ipynb"))
    assert main(["grade", "course", "late"]) == 0
    assert list(gradebook(".")["s2"]) == columns and gradebook(".")["s2"]["total"] == "10"


def test_code_added_to_a_read_only_cell_counts_and_another_change_is_told():
    notebook = nbformat.read("inbox/s1.ipynb", 4)
    cell(notebook, "imports").source += "\nfrom math import prod"
    cell(notebook, "design_answer").source += "\nlargest_k = prod([largest_k])"
    cell(notebook, "audit").source += "\n" + re.sub(r"###.*", "", cell(notebook, "audit_answer").source)
    cell(notebook, "audit_answer").source = ""
    cell(notebook, "formula_check").source = "pass"
    hand_in(notebook, Path("later/s1.ipynb"))
    assert main(["grade", "course", "later"]) == 0
    assert [gradebook(".")["s1"][f"{KEY}.{name}"] for name in ("design", "audit")] == ["4", "3"]
    assert "You changed a read-only cell" in sections(Path("course/feedback/s1.html"))[0]
