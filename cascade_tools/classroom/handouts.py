"""The reading that goes with an assignment: notebooks as pages, since students need not have this package."""

import os
import re
import shutil
from pathlib import Path

import nbformat

from cascade import locations
from cascade_engine.errors import InputError
from cascade_tools.classroom.assignment import Assignment
from cascade_tools.classroom.questions import grade_id, headings, tagged
from cascade_tools.pages.html_page import write_page

TEMPLATES = Path(__file__).with_name("templates")


def reading_of(assignment: Assignment) -> dict[str, Path]:
    """The notebook behind each link to reading/KEY.html. Ours come first: a lecturer's copy may hold their notes."""
    ours = {locations.key_of(path): path for path in (locations.shipped() / "notebooks").glob("*.ipynb")}
    known = locations.notebooks() | ours
    keys = [
        key for cell in assignment.release.cells for key in re.findall(r"\(reading/([\w-]+)\.html", cell.source)
    ]
    if not keys and assignment.key in locations.PAPERS:
        # A source from a course of format 1 has no links. Its Pandey question is answered in that paper's notebook.
        keys = ["primer"] if assignment.key == "pandey" else ["primer", assignment.key]
    for key in keys:
        if key not in known:
            raise InputError(
                f"{assignment.path} links to reading/{key}.html, and there is no notebooks/{key}.ipynb"
            )
        if any(grade_id(cell) or tagged(cell, "variant") for cell in nbformat.read(known[key], 4).cells):
            raise InputError(f"{known[key]} is an assignment's source, so it cannot be handed out as reading")
    return {key: known[key] for key in keys}


def hand_out(notebook: Path, targets: list[Path]) -> None:
    """Write the page wherever it is missing. Hard links keep a large class from filling the disk."""
    if not (missing := [target for target in targets if not target.exists()]):
        return
    cells = [cell for cell in nbformat.read(notebook, 4).cells if not tagged(cell, "remove-cell")]
    for cell in cells:
        if tagged(cell, "remove-output"):
            cell.outputs = []
        if tagged(cell, "hide-input") or tagged(cell, "nbval-ignore-output"):
            cell.source = ""
    title = next((text for cell in cells for text in headings(cell, top=True)), notebook.stem)
    write_page(missing[0], TEMPLATES / "reading.html", title=title, cells=cells)
    for target in missing[1:]:
        target.parent.mkdir(exist_ok=True)
        try:
            os.link(missing[0], target)
        except OSError:
            shutil.copyfile(missing[0], target)
