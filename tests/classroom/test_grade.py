"""One class, in which every student does something different to their notebook."""

import copy
import re
import shutil

import nbformat
import pytest
from helpers import cascade, rows_of
from teaching import cell, gradebook

from cascade.locations import folder_hashes

pytest.importorskip("nbgrader")
KEY, TESTED = "umamaheswari", ("formula", "simulation", "design", "audit")
FULL = ["4", "3", "4", "3"]
NAME = "=cmd() <b>Élève</b>"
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
    assert cascade("assign", "class.csv", "--out", "course", "--assignment", KEY, cwd=folder).returncode == 0
    source = nbformat.read(folder / f"course/source/{KEY}.ipynb", 4)
    work = {
        student: nbformat.read(folder / f"course/release/{student}/{KEY}.ipynb", 4) for student in STUDENTS[:-1]
    }
    stub = copy.deepcopy(cell(work["cells"], "formula_answer")) | {"id": "copied"}
    for student in set(work) - {"untouched"}:
        for each in source.cells:
            if (marks := each.metadata.get("nbgrader", {})).get("solution"):
                cell(work[student], marks["grade_id"]).source = each.source

    cell(work["007"], "formula_answer").source += "\nimport warnings; warnings.warn('harmless'); exit()"
    cell(work["007"], "formula_answer").source += "\nexpected = value = 1"
    cell(work["007"], "audit_answer").source += "\nwrong_row *= expected * value"
    cell(work["007"], "derivation").source = "YOUR ANSWER HERE"
    place = work["007"].cells.index(cell(work["007"], "derivation")) + 1
    work["007"].cells.insert(place, nbformat.v4.new_markdown_cell("My derivation, in a cell of my own."))
    theirs = cell(work["007"], "numbers").source.partition("my = ")[2]
    cell(work["classmate"], "formula_answer").source += f"\nmy = {theirs}"
    cell(work["classmate"], "design_answer").source = f"my = {theirs}\n" + cell(source, "design_answer").source
    cell(work["classmate"], "audit_answer").source = f"my = {theirs}\n" + cell(source, "audit_answer").source
    for name in TESTED:
        cell(work["edits"], name).source, cell(work["edits"], name).metadata.nbgrader.points = "pass", 99
        cell(work["edits"], f"{name}_answer").source = "largest_k = 0.5"
    cell(work["edits"], "numbers").source += "\nexpected = {'k': 0.5, 'probes': []}"
    cell(work["constant"], "formula_answer").source = "def reliability(*arguments): return 0.5"
    cell(work["constant"], "simulation_answer").source = "def simulate(*arguments): return 0.5"
    cell(work["loop"], "formula_answer").source = "while True:\n    try: print('x')\n    except BaseException: pass"
    cell(work["crash"], "audit_answer").source = "import os; os._exit(1)"
    cells = work["cells"].cells
    cells.insert(cells.index(cell(work["cells"], "formula_answer")) + 1, nbformat.from_dict(stub))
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
    done = cascade("grade", "course", "inbox.zip", "--timeout", "10", cwd=folder)
    assert done.returncode == 0 and "[10/10]" in done.stdout, done.stderr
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


def test_marks_by_hand_survive_a_spreadsheet_and_grading_again(folder, tmp_path):
    course = shutil.copytree(folder / "course", tmp_path / "course")
    marks = [row for row in rows_of(course / "marks.csv") if row["id"] == "007"]

    def save(*values):
        lines = [f"{row['key']};7;{row['out_of']};{value};Schön" for row, value in zip(marks, values, strict=True)]
        (course / "marks.csv").write_text("\n".join(["key;id;out_of;mark;comment", *lines]), encoding="cp1252")

    save("9", "2")
    assert "row 2: the mark '9'" in cascade("grade", course, cwd=folder).stderr
    save("3,5", "2")
    assert cascade("grade", course, cwd=folder).returncode == 0 and gradebook(tmp_path)["007"]["total"] == "19.5"
    late = shutil.copytree(next(folder.glob("inbox/Participant 0_*")), tmp_path / "late")
    assert cascade("grade", course, late, cwd=folder).returncode == 0
    assert gradebook(tmp_path)["007"]["total"] == "19.5" and "Schön" in (course / "feedback/007.html").read_text(
        "utf-8"
    )
    assert gradebook(tmp_path)["crash"]["total"] == "11"
