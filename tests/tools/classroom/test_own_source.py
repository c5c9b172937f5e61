"""A lecturer's own nbgrader source."""

import re
from pathlib import Path

import nbformat
import pytest
from helpers import replace_in
from teaching import add_after, cell, gradebook, graded, hand_in, sections, solved

from cascade_tools.cli import main

pytest.importorskip("nbgrader")
pytestmark = pytest.mark.slow
VARIANT = "def variant(rng):\n    a = 2 + rng.random()\n    return {'a': a}, {'square': a * a}"
ASSIGN = ["assign", "class.csv", "--out", "course", "--assignment", "own.ipynb"]


@pytest.fixture(autouse=True)
def inside(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("class.csv").write_text("id\nright\nwrong\n")


def hidden(test):
    return f"### BEGIN HIDDEN TESTS\n{test}\n### END HIDDEN TESTS"


def write_source(*cells, variant=VARIANT):
    numbers = graded("numbers", "", "locked")
    numbers.metadata.tags = ["numbers"]
    answer = graded("f", "def f(x):\n    ### BEGIN SOLUTION\n    return x * x\n    ### END SOLUTION", "answer")
    start = [nbformat.v4.new_code_cell(variant, metadata={"tags": ["variant"]}), numbers, answer]
    nbformat.write(nbformat.v4.new_notebook(cells=[*start, *cells]), "own.ipynb")


def test_partial_credit_tasks_and_several_tests_of_one_answer():
    markdown = nbformat.v4.new_markdown_cell
    essay = graded("essay", "![](attachment:model.png)", "written", 1, markdown)
    essay.attachments = {"model.png": {"image/png": "c2VjcmV0"}}
    write_source(
        graded(
            "partial", hidden("import math\nimport numpy\nnumpy.sum([f(x) == x * x for x in (0, 2, 3)])"), "test", 3
        ),
        graded("truth", hidden("math.isclose(f(my['a']), expected['square'])"), "test", 1),
        graded("g", "### BEGIN SOLUTION\ng = f(4)\n### END SOLUTION", "answer"),
        graded("uses_f", hidden("assert g == 16, 'it is 16'"), "test", 2),
        graded("only_f", "assert f(3) == 9, 'Try 3.'\n" + hidden("assert f(5) == 25"), "test", 2),
        graded("only_f_hidden", hidden("assert f(5) == 25, 'it is 25'"), "test", 1),
        graded(
            "draw", "## Draw it\n=== BEGIN MARK SCHEME ===\nAxes.\n=== END MARK SCHEME ===", "task", 5, markdown
        ),
        markdown("## Explain"),
        essay,
    )
    assert main(ASSIGN) == 0
    assert not re.search("c2VjcmV0|Axes", Path("course/release/right/own.ipynb").read_text())
    work = {student: solved(".", student, "own") for student in ("right", "wrong")}
    cell(work["wrong"], "f").source = "def f(x): return 2 * x"
    add_after(work["right"], "draw", markdown("My drawing."))
    for student, notebook in work.items():
        hand_in(notebook, Path(f"inbox/{student}.ipynb"))
    assert main(["grade", "course", "inbox"]) == 0
    marks = {student: [*row.values()][2:-3] for student, row in gradebook(".").items()}
    assert marks == {"right": ["3", "1", "2", "2", "1", "", ""], "wrong": ["2", "0", "2", "0", "0", "", ""]}
    feedback = " ".join(sections(Path("course/feedback/wrong.html")))
    assert re.search("Question 1: 2 of 3 Partly right.*Question 1, part 2: 0 of 1 .*Hint: Try 3", feedback)
    assert "it is" not in feedback and "of 15" in feedback
    assert re.search(
        "Question 3. Draw it.*Rubric Axes.*My drawing", " ".join(sections(Path("course/marking/own-draw.html")))
    )


def test_a_question_that_a_blank_copy_scores_on_is_named(capsys):
    write_source(
        graded("free", "assert callable(f)", "test", 2),
        graded("zero", "try: n = f(1)\nexcept Exception: n = 0\nn", "test", 1),
    )
    assert main(ASSIGN) == 0
    printed = capsys.readouterr()
    assert "a blank copy scores 2 of 2 on Question 1 (free)" in printed.err and "zero" not in printed.err
    assert "would leak the variant cell" in printed.out


@pytest.mark.parametrize(
    ("test", "variant", "message"),
    [
        ("### AUTOTEST f(2)", VARIANT, "t: AUTOTEST lines are not supported"),
        ("### HASHED AUTOTEST f(2)", VARIANT, "AUTOTEST"),
        (
            "assert f(2) == 5, 'five'",
            VARIANT,
            r"model answer does not score the 2 points of Question 1 \(t\).*five",
        ),
        ("1.5", VARIANT, "ends in 1.5"),
        ("3", VARIANT, "ends in 3"),
        ("pass", "import random\n" + VARIANT.replace("rng.", "random."), "only from rng"),
        ("pass", "def variant(rng): 1 / 0", "ZeroDivisionError"),
    ],
)
def test_a_source_that_would_mark_wrongly_is_refused_and_leaves_nothing(capsys, test, variant, message):
    write_source(graded("t", test, "test", 2), variant=variant)
    assert main(ASSIGN) == 2 and re.search(message, capsys.readouterr().err) and not Path("course").exists()


def test_autotest_lines_in_a_source_that_a_course_has_already_are_left_to_the_lecturer():
    write_source(graded("t", "assert f(2) == 4", "test", 2))
    assert main(ASSIGN) == 0
    replace_in(Path("course/source/own.ipynb"), "assert f(2) == 4", "### AUTOTEST f(2)")
    assert main(["grade", "course", "course/release/wrong"]) == 0
    assert gradebook(".")["wrong"]["own.t"] == "" and "t awaits marking" in gradebook(".")["wrong"]["flags"]


def test_a_source_is_not_handed_out_as_reading(capsys):
    write_source(nbformat.v4.new_markdown_cell("[Read](reading/answers.html)"), graded("t", "f(1)", "test", 1))
    Path("notebooks").mkdir()
    Path("notebooks/answers.ipynb").write_text(Path("own.ipynb").read_text())
    assert main(ASSIGN) == 2 and "cannot be handed out" in capsys.readouterr().err
