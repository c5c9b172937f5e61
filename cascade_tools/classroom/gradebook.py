"""The tables that grading writes: the gradebook, and the files that a platform imports."""

import csv
import html
import io
import itertools
import shutil
from pathlib import Path
from typing import Any

from cascade.reading.spreadsheet import as_text_cell
from cascade_engine.errors import InputError
from cascade_tools.classroom import grade_columns, platforms
from cascade_tools.classroom.assignment import Assignment
from cascade_tools.classroom.course import Course
from cascade_tools.classroom.graded_work import Result, Results, graded_students, is_provisional, total
from cascade_tools.writing import replacing, same_content


def write_gradebook(course: Course, results: Results) -> list[str]:
    """An empty cell means not graded; it is never a 0. Returns notes for the lecturer."""
    columns = [f"{key}.{name}" for key, each in course.sources.items() for name in (*each.questions, "total")]
    rows = [["id", "name", *columns, "total", "flags"]]
    for student, name in course.students.items():
        own = {key: results[student, key] for key in course.assignments}
        points = _points_by_column(own)
        cells = ["" if points.get(column) is None else f"{points[column]:g}" for column in (*columns, "total")]
        flags = [f"{key}: {note}" for key, result in own.items() for note in result["notes"]]
        flags += [f"{key}: the total is provisional" for key, result in own.items() if is_provisional(result)]
        rows.append([as_text_cell(student), as_text_cell(name), *cells, as_text_cell("; ".join(flags))])
    return _write(course, course.folder / "gradebook.csv", rows, "utf-8-sig")


def _points_by_column(own: dict[str, Result]) -> dict[str, Any]:
    """One student's points, from their result on each assignment."""
    points: dict[str, Any] = {}
    for key, result in own.items():
        if "questions" not in result:
            continue
        for name, question in result["questions"].items():
            points[f"{key}.{name}"] = question["points"]
        points[f"{key}.total"] = total(result)
        points["total"] = points.get("total", 0) + total(result)
    return points


def write_upload(course: Course, key: str, results: Results) -> list[str]:
    """Final totals only: an empty cell would erase a mark on the platform. Returns notes for the lecturer."""
    assignment = course.sources[key]
    graded = graded_students(results, key)
    path = course.folder / "upload" / f"{course.platform.lower()}-{key}.csv"
    if not graded and not path.exists():
        return []
    final = [student for student in graded if not is_provisional(results[student, key])]
    totals = {student: total(results[student, key]) for student in final if platforms.can_find(course, student)}
    try:
        column = grade_columns.column_for(course, key, totals)
    except InputError:
        if path.exists():
            _write(course, path, [])  # an earlier upload must not be taken for this one
            path.unlink()
        raise
    marks = column.marks(totals, assignment.points)
    course.allow_overwriting(key, marks)
    course.save()
    columns = {column.heading: marks}
    if column.last_modified:
        # Moodle refuses a worksheet without this column. An invented date would turn off its guard for newer marks.
        columns[column.last_modified] = dict.fromkeys(marks, "-")
    if column.comments:
        columns[column.comments] = {student: _comments(assignment, results[student, key]) for student in marks}
    rows = platforms.import_rows(course, list(marks), columns, column.out_of or assignment.points)
    notes = _write(course, path, rows, quoted=course.platform == "Blackboard")  # as Blackboard asks
    note = f"upload {path} to {course.platform}" if marks else f"nothing to upload yet in {path}"
    note += f"; final totals in it: {len(marks)}"
    if waiting := len(graded) - len(final):
        note += f"; provisional, and left out until marked: {waiting}"
    if unknown := [student for student in final if student not in marks]:
        note += f"; left out, as in no list from {course.platform}: {', '.join(unknown)}"
    return [*notes, f"{note}. It {grade_columns.describe(course, key, column)}"]


def _comments(assignment: Assignment, result: Result) -> str:
    """Moodle reads them as HTML, where x<y would begin a tag."""
    comments = {assignment.questions[name].title: each.get("comment") for name, each in result["questions"].items()}
    return html.escape("\n".join(f"{title}: {text}" for title, text in comments.items() if text), quote=False)


def _write(course: Course, path: Path, rows: list, encoding: str = "utf-8", quoted: bool = False) -> list[str]:
    """Replace a table, but first set it aside if it is not as we left it."""
    table = io.StringIO()
    csv.writer(table, lineterminator="\n", quoting=csv.QUOTE_ALL if quoted else csv.QUOTE_MINIMAL).writerows(rows)
    record = course.folder / "graded" / f".{path.name}"
    notes = []
    would_change = path.exists() and path.read_bytes() != table.getvalue().encode(encoding)
    if would_change and not same_content(path, record):
        kept = _set_aside(path)
        edited = f"{path} {'was' if record.exists() else 'may have been'} edited, and is written anew"
        notes.append(f"{edited}; your version is kept as {kept}. Only a row in marks.csv changes a mark")
    for target in (path, record):
        with replacing(target, encoding) as file:
            file.write(table.getvalue())
    return notes


def _set_aside(path: Path) -> Path:
    """Copy a file to a new name, unless an earlier copy is the same."""
    names = (path.with_stem(f"{path.stem}.edited-{number}") for number in itertools.count(1))
    kept = next(name for name in names if not name.exists() or same_content(name, path))
    if not kept.exists():
        shutil.copy2(path, kept)
    return kept
