"""A class from Canvas does the Rekha assignment: their marks, the reasons, and the pages."""

import base64
import io
import os
import re

import nbformat
import pytest
from helpers import rows_of
from PIL import Image
from teaching import add_after, cell, change, gradebook, hand_in, sections, solved

from cascade_tools import writing
from cascade_tools.cli import main

pytest.importorskip("nbgrader")
pytestmark = pytest.mark.slow
KEY, TESTED = "rekha", ("formula", "simulation", "design", "audit")
STUDENTS = ["slip", "two", "errors", "input", "memory", "blank", "artist", "elsewhere"]
HOSTILE = "<script>document.title = 'run'</script><img src='https://example.org/x.png' onerror='alert(1)'>"


def photograph():
    Image.frombytes("L", (2400, 400), os.urandom(2400 * 400)).save(file := io.BytesIO(), "PNG")
    return {"image/png": base64.b64encode(file.getvalue()).decode()}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("class")
    rows = [f"Student {index},{index},{student},{student},One\n" for index, student in enumerate(STUDENTS, 1)]
    (folder / "class.csv").write_text("Student,ID,SIS User ID,SIS Login ID,Section\n" + "".join(rows))
    assert main(["assign", f"{folder}/class.csv", "--out", f"{folder}/course", "--assignment", KEY]) == 0
    work = {student: solved(folder, student, KEY) for student in STUDENTS}
    work["blank"] = nbformat.read(folder / f"course/release/blank/{KEY}.ipynb", 4)
    work["elsewhere"] = nbformat.read(folder / f"course/release/elsewhere/{KEY}.ipynb", 4)
    add_after(work["elsewhere"], "imports", nbformat.v4.new_code_cell("def reliability(*arguments): return 0.875"))
    for student in ("slip", "two"):
        change(work[student], "formula_answer", "k**2, rho3 * k**4", "k, rho3 * k**2")
    change(work["two"], "design_answer", "best, worst", "worst, best")
    change(work["errors"], "formula_answer", "return 1 / (1 + a1)", "return 1 / (1 + a0)")
    cell(work["errors"], "simulation_answer").source = "\n\ndef simulate(*arguments)\n    return 1"
    cell(work["errors"], "design_answer").source = "highest = lowest = 0.5"
    change(work["input"], "simulation_answer", "    return", "    print('x' * 10**7)\n    return")
    cell(work["input"], "design_answer").source += "\ninput('Press Enter')"
    cell(work["memory"], "formula_answer").source = "heap = []\nwhile True: heap.append(b'x' * 10**7)"
    cell(work["artist"], "derivation").source = rf"So $\frac{{1}}{{1+\rho_1}}$. ![](attachment:a.png) {HOSTILE}"
    cell(work["artist"], "derivation").attachments = {"a.png": photograph()}
    cell(work["artist"], "discussion").source = "YOUR ANSWER HERE"
    add_after(
        work["artist"], "discussion", nbformat.v4.new_code_cell("import matplotlib.pyplot as plt\nplt.plot([1])")
    )
    seen = nbformat.v4.new_output("stream", text="as the student saw it")
    cell(work["artist"], "audit_answer").outputs = [seen]
    for student, notebook in work.items():
        hand_in(notebook, folder / f"inbox/Lab_{student}_attempt_2026-03-01-10-00-00_{KEY}.ipynb")
        (folder / f"inbox/Lab_{student}_attempt_2026-03-01-10-00-00.txt").write_text("Name: A\nAssignment: Lab\n")
    (folder / "inbox/notes.txt").write_text("My notebook would not upload.")
    assert main(["grade", f"{folder}/course", f"{folder}/inbox", "--max-memory", "500"]) == 0
    marks = rows_of(folder / "course/marks.csv")
    for row in marks:
        if row["id"] == "slip":
            row |= {"mark": "2", "comment": "Why is <s> outside $k^2$?" * (row["question"] == "discussion")}
    writing.write_rows(folder / "course/marks.csv", marks[0], marks)
    assert main(["grade", f"{folder}/course"]) == 0
    return folder


@pytest.mark.parametrize(
    ("student", "points"),
    [
        ("slip", "0343"),
        ("two", "0303"),
        ("errors", "0003"),
        ("input", "4343"),
        ("memory", "0343"),
        ("blank", "0000"),
    ],
)
def test_one_mistake_costs_one_question(folder, student, points):
    assert "".join(gradebook(folder)[student][f"{KEY}.{name}"] for name in TESTED) == points


@pytest.mark.parametrize(
    ("student", "question", "words"),
    [
        ("slip", 0, "Assignment 2: breakwaters.*Total: 14 of 20"),
        ("slip", 1, "^Question 1. Derive: 2 of 4 .*Marked by your lecturer, who left no comment"),
        ("slip", 2, "^Question 2. Code it: 0 of 4 .*Wrong value.*Hint: .*kY brings k²"),
        ("slip", 4, "4 of 4 .*Credit given: .*model answer to “Question 2. Code it”"),
        ("slip", 6, "Lecturer's comment: Why is <s> outside k2[?]"),
        ("two", 0, "Provisional total: 6 of 20"),
        ("two", 1, "not marked yet"),
        ("two", 4, "Wrong value.*Hint: Both are reliabilities"),
        ("errors", 2, r"Error in line 5: NameError: name 'a0' is not defined return 1 / \(1 \+ a0\)"),
        ("errors", 3, r"Error in line 3: SyntaxError: expected ':' def simulate"),
        ("errors", 4, "could not use your answer.*'best' is not defined"),
        ("memory", 2, "stopped at the memory limit of 500 MB"),
        ("memory", 2, "During grading this cell was stopped at the memory limit of 500 MB, and was left out.$"),
        ("input", 4, r"4 of 4 .*Enter'\) Nobody can answer input\(\) during grading, so the cell ended there.$"),
        *(("blank", question, "No answer: Nothing was written for this question.$") for question in range(1, 7)),
        ("elsewhere", 0, "above the first question.*return 0.875"),
        ("elsewhere", 2, "Wrong value.*fresh stress"),
        ("elsewhere", 3, "No answer"),
        ("artist", 5, "as the student saw it"),
    ],
)
def test_the_true_reason(folder, student, question, words):
    assert re.search(words, sections(folder / f"course/feedback/{student}.html")[question])


@pytest.mark.parametrize("pages", [["feedback/artist"], [f"marking/{KEY}-derivation", f"marking/{KEY}-discussion"]])
def test_work_is_shown_with_its_mathematics_pictures_and_plots_and_nothing_live(folder, pages):
    text = "".join((folder / f"course/{page}.html").read_text("utf-8") for page in pages)
    assert "<mfrac>" in text and 'src="data:image/jpeg' in text and 'src="data:image/png' in text
    assert not re.search(r"<script|onerror|https://example|attachment:", text)
    picture = base64.b64decode(re.search('data:image/jpeg;base64,([^"]*)', text)[1])
    assert Image.open(io.BytesIO(picture)).width == 1600


def test_the_marking_page_has_the_model_the_rubric_and_every_answer_by_its_row(folder):
    top, *answers = sections(folder / f"course/marking/{KEY}-discussion.html")
    assert re.search(
        "Question 6. Discuss.*Model answer With s=1 the best order.*Rubric 1 point.*5 of 6 to mark.*0: blank", top
    )
    rows = enumerate(rows_of(folder / "course/marks.csv"), 2)
    wanted = [
        f"Row {number}: {row['name']} ({row['id']})" for number, row in rows if row["question"] == "discussion"
    ]
    assert [each[: each.index(")") + 1] for each in answers] == wanted and len(wanted) == 6
    assert all(re.search(r"Right for this student: The best order is \(\d", each) for each in answers)


def test_feedback_holds_no_model_answer_rubric_or_test(folder):
    for student in ("blank", "memory"):
        text = " ".join(sections(folder / f"course/feedback/{student}.html"))
        assert not re.search(r"a1, a2, a3|1 point:|with s = 0.3|expected\[|probes", text)


def test_receipts_are_no_problem_and_other_files_are(folder):
    assert [row["file"] for row in rows_of(folder / "course/problems.csv")] == ["notes.txt"]


def test_only_final_totals_go_to_the_platform(folder):
    rows = rows_of(folder / f"course/upload/canvas-{KEY}.csv")
    assert [(row["ID"], [*row.values()][-1]) for row in rows] == [("", "20"), ("1", "14"), ("6", "0"), ("8", "0")]
    assert ["provisional" in gradebook(folder)[student]["flags"] for student in ("slip", "two")] == [False, True]
