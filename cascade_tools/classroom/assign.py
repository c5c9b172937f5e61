"""`cascade assign`: from a class list to each student's copies and reading."""

import os
import re
import shutil
import sys
from pathlib import Path

import nbformat

from cascade.reading import project_files
from cascade_engine.errors import InputError
from cascade_tools import writing
from cascade_tools.classroom.assignment import Assignment, grade_id, headings, tagged
from cascade_tools.classroom.course import Course
from cascade_tools.classroom.enrolment import enrol
from cascade_tools.classroom.grade_columns import column_for, describe
from cascade_tools.classroom.source_check import try_source
from cascade_tools.pages.html_page import write_page
from cascade_tools.running.limits import Limits
from cascade_tools.running.parameters import suggestion

SHIPPED = project_files.shipped() / "notebooks"
GLOSSARY = project_files.shipped() / "docs" / "glossary.md"
WAIT_SECONDS = 120  # for another command on the same course
TEMPLATES = Path(__file__).with_name("templates")


def assign(
    roster: Path, out: Path, names: list[str], id_column: str | None, encoding: str | None, limits: Limits
) -> int:
    sources = _tried_sources(roster, out, names, id_column, encoding, limits)
    with writing.sole_writer(out, wait=WAIT_SECONDS):
        course = Course.open(out, create=True)
        before = len(course.students)
        for note in enrol(course, roster, id_column, encoding):
            print(f"note: {roster}: {note}", file=sys.stderr)
        for key, source in sources.items():
            if key not in course.assignments:
                _add_source(course, key, source)
        course.save()
        written = sum(_release(course, course.sources[key]) for key in sources)
        hand_out_reading(course)
    print(f"Students: {len(course.students)} ({len(course.students) - before} new); copies written: {written}")
    print(f"Each student has a folder under {out / 'release'}. Hand out only those folders.")
    print(f"Keep {out / 'course.json'} private, and backed up: grading needs its secret.")
    print("On Windows, and on some shared drives, anyone who can open the course folder can read that secret.")
    if course.platform:
        _describe_uploads(course)
    else:
        print("Grading will write no upload file: the class list is not an export of a platform that we know.")
    return 0


def _tried_sources(
    roster: Path, out: Path, names: list[str], id_column: str | None, encoding: str | None, limits: Limits
) -> dict[str, Path]:
    """The sources to set, by key. They and the class list are tried on a draft, so a refusal leaves nothing behind."""
    draft = Course.open(out, create=True)
    enrol(draft, roster, id_column, encoding)
    if draft.assignments and not names:
        return {key: draft.source(key) for key in draft.assignments}
    sources = dict(_source(draft, name) for name in names or project_files.PAPERS)
    shipped = [project_files.file_hash(path) for path in SHIPPED.glob("assignments/*.ipynb")]  # our tests try these
    for key, source in sources.items():
        if key not in draft.assignments and project_files.file_hash(source) not in shipped:
            assignment = Assignment(source, key)
            reading_of(assignment)  # which refuses a link that leads nowhere
            try_source(assignment, draft, limits)
    return sources


def _add_source(course: Course, key: str, source: Path) -> None:
    kept = course.source(key)
    kept.parent.mkdir(exist_ok=True)
    if source.resolve() != kept.resolve():
        shutil.copyfile(source, kept)
    course.assignments.append(key)


def _describe_uploads(course: Course) -> None:
    for key in course.assignments:
        try:
            print(f"The upload of {key} {describe(course, key, column_for(course, key, {}))}")
        except InputError as error:
            print(f"note: no upload for {key} as things stand: {error}", file=sys.stderr)


def _source(course: Course, name: str) -> tuple[str, Path]:
    """An assignment's key and its source, from a key or a path."""
    known = {key: course.source(key) for key in course.assignments} | project_files.notebooks("assignments")
    source = known.get(name, Path(name))
    if not source.is_file():
        raise InputError(f"no assignment {name}; {suggestion(name, known)}")
    key = name if name in known else project_files.key_of(source)
    if key not in course.assignments:
        return key, source
    # Copies that are out must stay gradable, so a course keeps the source that it first used.
    if project_files.file_hash(source) != project_files.file_hash(course.source(key)):
        print(f"note: the course keeps its own, earlier copy of {key}", file=sys.stderr)
    return key, course.source(key)


def _release(course: Course, assignment: Assignment) -> int:
    """Write the copies that are missing, and count them."""
    paths = {student: course.release(student) / f"{assignment.key}.ipynb" for student in course.students}
    missing = [student for student, path in paths.items() if not path.exists()]
    for student in missing:
        with writing.replacing(paths[student]) as file:
            file.write(assignment.copy_for(student, course.rng(student, assignment.key)))
    return len(missing)


def reading_of(assignment: Assignment) -> dict[str, Path]:
    """The notebook behind each link to reading/KEY.html. Ours come first: a lecturer's copy may hold their notes."""
    ours = {project_files.key_of(path): path for path in SHIPPED.glob("*.ipynb")}
    known = project_files.notebooks() | ours
    text = "\n".join(cell.source for cell in assignment.release.cells)
    keys = re.findall(r"\(reading/([\w-]+)\.html", text) or _reading_of_format_1(assignment.key)
    for key in keys:
        if key not in known:
            raise InputError(f"{assignment.path} links to reading/{key}.html; there is no notebooks/{key}.ipynb")
        if any(grade_id(cell) or tagged(cell, "variant") for cell in nbformat.read(known[key], 4).cells):
            raise InputError(f"{known[key]} is an assignment's source, so it cannot be handed out as reading")
    return {key: known[key] for key in keys}


def _reading_of_format_1(key: str) -> list[str]:
    """A course of format 1 has our sources without links. Today's source says which reading suits the old one."""
    for source in SHIPPED.glob("assignments/*.ipynb"):
        if project_files.key_of(source) == key:
            cells = nbformat.read(source, 4).cells
            return [name for cell in cells for name in cell.metadata.get("format_1_reading", [])]
    return []


def hand_out_reading(course: Course) -> None:
    """Give each student every page, with links to the others. Hard links keep a large class from filling the disk."""
    notebooks = {key: path for each in course.sources.values() for key, path in reading_of(each).items()}
    links = {path.name: f"{key}.html" for key, path in notebooks.items()}
    links["../docs/glossary.md"] = "glossary.html"
    links |= {f"../notebooks/{path.name}": f"{key}.html" for key, path in notebooks.items()}  # from the glossary
    sources = {"glossary": GLOSSARY} | notebooks if notebooks else {}
    for key, source in sources.items():
        first, *others = (course.release(student) / "reading" / f"{key}.html" for student in course.students)
        _write_reading(source, first, links)
        for target in others:
            _link_or_copy(first, target)


def _link_or_copy(source: Path, target: Path) -> None:
    if target.exists() and (target.samefile(source) or writing.same_content(target, source)):
        return
    target.parent.mkdir(parents=True, exist_ok=True)
    target.unlink(missing_ok=True)
    try:
        os.link(source, target)
    except OSError:
        shutil.copyfile(source, target)


def _cells_of(source: Path) -> list[nbformat.NotebookNode]:
    if source.suffix == ".md":
        return [nbformat.v4.new_markdown_cell(source.read_text("utf-8"))]
    return nbformat.read(source, 4).cells


def _write_reading(source: Path, path: Path, links: dict[str, str]) -> None:
    """As a page, since students need not have this package."""
    cells = [cell for cell in _cells_of(source) if not tagged(cell, "remove-cell")]
    for cell in cells:
        if tagged(cell, "remove-output"):
            cell.outputs = []
        if tagged(cell, "hide-input") or tagged(cell, "nbval-ignore-output"):
            cell.source = ""
    title = next((text for cell in cells for text in headings(cell, top=True)), source.stem)
    write_page(path, TEMPLATES / "reading.html", title=title, cells=cells, links=links)
