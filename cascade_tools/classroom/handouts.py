"""The reading that goes with an assignment: notebooks as pages, since students need not have this package."""

import os
import re
import shutil
from pathlib import Path

import nbformat

from cascade import locations
from cascade_engine.errors import InputError
from cascade_tools import writing
from cascade_tools.classroom.assignment import Assignment
from cascade_tools.classroom.course import Course
from cascade_tools.classroom.questions import grade_id, headings, tagged
from cascade_tools.pages.html_page import write_page

TEMPLATES = Path(__file__).with_name("templates")


def reading_of(assignment: Assignment) -> dict[str, Path]:
    """The notebook behind each link to reading/KEY.html. Ours come first: a lecturer's copy may hold their notes."""
    ours = {locations.key_of(path): path for path in (locations.shipped() / "notebooks").glob("*.ipynb")}
    known = locations.notebooks() | ours
    keys = re.findall(r"\(reading/([\w-]+)\.html", "\n".join(cell.source for cell in assignment.release.cells))
    for source in (locations.shipped() / "notebooks" / "assignments").glob("*.ipynb"):
        if not keys and locations.key_of(source) == assignment.key:  # a course of format 1 has it without links
            keys = [k for cell in nbformat.read(source, 4).cells for k in cell.metadata.get("format_1_reading", [])]
    for key in keys:
        if key not in known:
            raise InputError(f"{assignment.path} links to reading/{key}.html; there is no notebooks/{key}.ipynb")
        if any(grade_id(cell) or tagged(cell, "variant") for cell in nbformat.read(known[key], 4).cells):
            raise InputError(f"{known[key]} is an assignment's source, so it cannot be handed out as reading")
    return {key: known[key] for key in keys}


def hand_out_reading(course: Course) -> None:
    """Give each student every page, with links to the others. Hard links keep a large class from filling the disk."""
    notebooks = {key: path for each in course.sources.values() for key, path in reading_of(each).items()}
    links = {path.name: f"{key}.html" for key, path in notebooks.items()}
    for key, notebook in notebooks.items():
        first, *others = (course.release(student) / "reading" / f"{key}.html" for student in course.students)
        _write_reading(notebook, first, links)
        for target in others:
            if not target.exists() or not (target.samefile(first) or writing.same_content(target, first)):
                target.parent.mkdir(parents=True, exist_ok=True)
                target.unlink(missing_ok=True)
                try:
                    os.link(first, target)
                except OSError:
                    shutil.copyfile(first, target)


def _write_reading(notebook: Path, path: Path, links: dict[str, str]) -> None:
    cells = [cell for cell in nbformat.read(notebook, 4).cells if not tagged(cell, "remove-cell")]
    for cell in cells:
        if tagged(cell, "remove-output"):
            cell.outputs = []
        if tagged(cell, "hide-input") or tagged(cell, "nbval-ignore-output"):
            cell.source = ""
    title = next((text for cell in cells for text in headings(cell, top=True)), notebook.stem)
    write_page(path, TEMPLATES / "reading.html", title=title, cells=cells, links=links)
