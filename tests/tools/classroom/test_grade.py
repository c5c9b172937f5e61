"""One class, in which every student does something different to their notebook."""

import contextlib
import copy
import io
import re
import shutil

import nbformat
import pytest
from helpers import rows_of
from teaching import add_after, cell, gradebook, solved

from cascade.reading.project_files import folder_hashes
from cascade_tools.cli import main

pytest.importorskip("nbgrader")
pytestmark = pytest.mark.slow
KEY, TESTED = "umamaheswari", ("formula", "simulation", "design", "audit")
FULL = ["4", "3", "4", "3"]
NAME = "=cmd() <b>Élève</b>"
ENDLESS = "import time\nwhile True:\n    try: print('x'); time.sleep(0.05)\n    except BaseException: pass"
STUDENTS = [
    "007",
    *["untouched", "classmate", "edits", "constant", "loop", "crash", "twice", "cells", "corrupt", "absent"],
]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("class")
    (folder / "class.csv").write_text(
        "id,name\n" + "".join(f"{student},{NAME}\n" for student in STUDENTS), encoding="utf-8"
    )
    assert main(["assign", f"{folder}/class.csv", "--out", f"{folder}/course", "--assignment", KEY]) == 0
    work = {student: solved(folder, student, KEY) for student in STUDENTS[:-1]}
    work["untouched"] = nbformat.read(folder / f"course/release/untouched/{KEY}.ipynb", 4)
    stub = copy.deepcopy(cell(work["untouched"], "formula_answer")) | {"id": "copied"}

    cell(work["007"], "formula_answer").source += "\nimport warnings; warnings.warn('harmless'); exit()"
    cell(work["007"], "formula_answer").source += "\nexpected = value = 1"
    cell(work["007"], "audit_answer").source += "\nwrong_row *= expected * value"
    cell(work["007"], "derivation").source = "YOUR ANSWER HERE"
    add_after(work["007"], "derivation", nbformat.v4.new_markdown_cell("My derivation, in a cell of my own."))
    theirs = cell(work["007"], "numbers").source.partition("my = ")[2]
    cell(work["classmate"], "formula_answer").source += f"\nmy = {theirs}"
    for answer in (cell(work["classmate"], name) for name in ("design_answer", "audit_answer")):
        answer.source = f"my = {theirs}\n{answer.source}"
    for name in TESTED:
        cell(work["edits"], name).source, cell(work["edits"], name).metadata.nbgrader.points = "pass", 99
        cell(work["edits"], f"{name}_answer").source = "largest_k = 0.5"
    cell(work["edits"], "numbers").source += "\nexpected = {'k': 0.5, 'probes': []}"
    cell(work["constant"], "formula_answer").source = "def reliability(*arguments): return 0.5"
    cell(work["constant"], "simulation_answer").source = "def simulate(*arguments): return 0.5"
    cell(work["loop"], "formula_answer").source = ENDLESS
    cell(work["crash"], "audit_answer").source = "import os; os._exit(1)"
    cells = work["cells"].cells
    add_after(work["cells"], "formula_answer", nbformat.from_dict(stub))
    cells.append(nbformat.from_dict(cell(work["cells"], "audit_answer") | {"id": "again"}))
    for name in ("simulation_answer", "design", "numbers"):
        cells.remove(cell(work["cells"], name))

    for index, (student, notebook) in enumerate(work.items()):
        (path := folder / f"inbox/Participant {index}_assignsubmission_file_/final (1).ipynb").parent.mkdir(
            parents=True
        )
        text = nbformat.v4.writes(notebook)
        path.write_text(text[: len(text) // 2] if student == "corrupt" else text, encoding="utf-8")
    cell(work["twice"], "audit_answer").source = ""
    (folder / "inbox/second try.txt").write_text(nbformat.v4.writes(work["twice"]), encoding="utf-8")
    (folder / "inbox/essay.pdf").write_bytes(b"%PDF\xff")
    shutil.make_archive(folder / "inbox", "zip", folder / "inbox")
    before = folder_hashes(folder / "inbox"), (folder / "inbox.zip").read_bytes()
    with contextlib.redirect_stdout(io.StringIO()) as printed:
        assert main(["grade", f"{folder}/course", f"{folder}/inbox.zip", "--timeout", "10"]) == 0
    assert "[10/10]" in printed.getvalue()
    assert before == (folder_hashes(folder / "inbox"), (folder / "inbox.zip").read_bytes())
    return folder


@pytest.mark.parametrize(
    ("student", "points", "flag"),
    [
        ("007", FULL, "derivation awaits marking"),
        ("untouched", ["0"] * 4, ""),
        ("classmate", ["4", "3", "0", "0"], ""),
        ("edits", ["0"] * 4, "read-only cell formula was edited"),
        ("constant", ["0", "0", "4", "3"], ""),
        ("loop", ["0", "3", "4", "3"], "formula_answer was stopped"),
        ("crash", ["4", "3", "4", "0"], "audit_answer crashed"),
        ("twice", [""] * 4, "duplicate submissions.*second try.txt"),
        ("cells", ["4", "0", "4", "3"], "simulation_answer was deleted.*audit_answer is duplicated"),
        ("corrupt", [""] * 4, r"final \(1\).ipynb is not a readable notebook"),
        ("absent", [""] * 4, "missing"),
    ],
)
def test_marks_and_flags(folder, student, points, flag):
    row = gradebook(folder)[student]
    assert [row[f"{KEY}.{name}"] for name in TESTED] == points and re.search(flag, row["flags"])


def test_names_stay_text_and_tests_stay_hidden(folder):
    assert gradebook(folder)["007"]["name"] == f"'{NAME}" and gradebook(folder)["untouched"]["total"] == "0"
    assert "essay.pdf" in (folder / "course/problems.csv").read_text("utf-8")
    for student in STUDENTS:
        page = (folder / f"course/feedback/{student}.html").read_text("utf-8")
        assert "&lt;b&gt;Élève" in page and not re.search(r"expected\[|probes|HIDDEN|<script|https?:", page)


def test_marks_by_hand_survive_a_spreadsheet_and_grading_again(folder, tmp_path, capsys):
    course = shutil.copytree(folder / "course", tmp_path / "course")
    marks = [row for row in rows_of(course / "marks.csv") if row["id"] == "007"]

    def save(*values):
        lines = [f"{row['key']};7;{row['out_of']};{value};Schön" for row, value in zip(marks, values, strict=True)]
        (course / "marks.csv").write_text("\n".join(["key;id;out_of;mark;comment", *lines]), encoding="cp1252")

    save("9", "2")
    assert main(["grade", str(course)]) == 2 and "row 2: the mark '9'" in capsys.readouterr().err
    save("3,5", "2")
    assert main(["grade", str(course)]) == 0 and gradebook(tmp_path)["007"]["total"] == "19.5"
    late = shutil.copytree(next(folder.glob("inbox/Participant 0_*")), tmp_path / "late")
    assert main(["grade", str(course), str(late)]) == 0
    assert gradebook(tmp_path)["007"]["total"] == "19.5" and "Schön" in (course / "feedback/007.html").read_text(
        "utf-8"
    )
    assert gradebook(tmp_path)["crash"]["total"] == "11"
