"""Play a lecturer and their students."""

import html
import re
from pathlib import Path

import nbformat
from helpers import rows_of

from cascade_tools import writing


def cell(notebook, name):
    return next(each for each in notebook.cells if each.metadata.get("nbgrader", {}).get("grade_id") == name)


def solved(folder, student, key):
    """A student's copy, with the model answers written in."""
    notebook = nbformat.read(Path(folder, "course/release", student, f"{key}.ipynb"), 4)
    for each in nbformat.read(Path(folder, "course/source", f"{key}.ipynb"), 4).cells:
        if (marks := each.metadata.get("nbgrader", {})).get("solution"):
            answer = re.sub(r"(?m)^.*### \w+ SOLUTION\n?", "", each.source.partition("===")[0])
            cell(notebook, marks["grade_id"]).source = answer.rstrip()
    return notebook


def change(notebook, name, old, new):
    assert old in cell(notebook, name).source
    cell(notebook, name).source = cell(notebook, name).source.replace(old, new)


def add_after(notebook, name, added):
    notebook.cells.insert(notebook.cells.index(cell(notebook, name)) + 1, added)


def hand_in(notebook, path):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(nbformat.v4.writes(notebook), encoding="utf-8")


def gradebook(folder):
    return {row["id"]: row for row in rows_of(Path(folder, "course/gradebook.csv"))}


def sections(page):
    """The text under each of a page's third-level headings, and above the first."""
    parts = page.read_text("utf-8").partition("<main>")[2].split("<h3>")
    return [" ".join(html.unescape(re.sub("<[^>]*>", "", part)).split()) for part in parts]


def graded(name, source, kind, points=None, make=nbformat.v4.new_code_cell):
    flags = {
        "grade": kind in ("test", "written"),
        "solution": kind in ("answer", "written"),
        "task": kind == "task",
    }
    marks = flags | {"grade_id": name, "locked": not flags["solution"], "schema_version": 3}
    return make(source, metadata={"nbgrader": marks | ({"points": points} if points else {})})


def give(mark, row=0, **more):
    """Fill in a row of marks.csv."""
    rows = rows_of(Path("course/marks.csv"))
    rows[row] |= {"mark": mark, **more}
    writing.write_rows(Path("course/marks.csv"), rows[row], rows)


def write_lab(path="lab.ipynb", title="Lab 2: ropes"):
    """An assignment of 20 points: up to 14 are the student's variable `points`, and 6 are for an essay."""
    numbers = graded("numbers", "", "locked")
    numbers.metadata.tags = ["numbers"]
    cells = [
        nbformat.v4.new_markdown_cell(f"# {title}"),
        nbformat.v4.new_code_cell("def variant(rng): return {}, {}", metadata={"tags": ["variant"]}),
        numbers,
        graded("answer", "### BEGIN SOLUTION\npoints = 14\n### END SOLUTION", "answer"),
        graded("code", "points", "test", 14),
        graded("essay", "Model.", "written", 6, nbformat.v4.new_markdown_cell),
    ]
    nbformat.write(nbformat.v4.new_notebook(cells=cells), path)


def lab_work(student, points, essay=""):
    notebook = nbformat.read(f"course/release/{student}/lab.ipynb", 4)
    cell(notebook, "answer").source = f"points = {points}"
    cell(notebook, "essay").source = essay or cell(notebook, "essay").source
    return notebook
