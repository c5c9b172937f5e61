"""Play a lecturer and their students."""

import html
import re
from pathlib import Path

import nbformat
from helpers import rows_of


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
