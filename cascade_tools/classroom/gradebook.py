"""The tables that grading writes: the gradebook, and the files that a platform imports."""

import csv
import io
import itertools
import shutil
from pathlib import Path

from cascade_engine.files.spreadsheet import as_text_cell
from cascade_tools import writing
from cascade_tools.classroom import platforms
from cascade_tools.classroom.assignment import Assignment
from cascade_tools.classroom.course import Course
from cascade_tools.classroom.graded_work import Result, Results, graded_students, is_provisional, total


def write_gradebook(course: Course, assignments: dict[str, Assignment], results: Results) -> list[str]:
    """An empty cell means not graded; it is never a 0. Returns notes for the lecturer."""
    columns = [f"{key}.{name}" for key, each in assignments.items() for name in (*each.questions, "total")]
    rows = [["id", "name", *columns, "total", "flags"]]
    for student, name in course.students.items():
        own = {key: results[student, key] for key in assignments}
        points, flags = _points_by_column(own), _flags(own)
        cells = ["" if points.get(column) is None else f"{points[column]:g}" for column in (*columns, "total")]
        rows.append([as_text_cell(student), as_text_cell(name), *cells, as_text_cell("; ".join(flags))])
    return _write(course, course.folder / "gradebook.csv", _text(rows), "utf-8-sig")


def _points_by_column(own: dict[str, Result]) -> dict[str, float | None]:
    graded = {key: result for key, result in own.items() if "questions" in result}
    points: dict[str, float | None] = {"total": sum(map(total, graded.values())) if graded else None}
    for key, result in graded.items():
        points |= {f"{key}.{name}": question["points"] for name, question in result["questions"].items()}
        points[f"{key}.total"] = total(result)
    return points


def _flags(own: dict[str, Result]) -> list[str]:
    notes = [f"{key}: {note}" for key, result in own.items() for note in result["notes"]]
    return notes + [f"{key}: the total is provisional" for key, result in own.items() if is_provisional(result)]


def write_uploads(course: Course, assignments: dict[str, Assignment], results: Results) -> list[str]:
    """A file for each assignment, of final totals only: an empty cell would erase a mark on the platform."""
    notes = []
    for key, assignment in assignments.items() if course.platform else ():
        graded = graded_students(results, key)
        path = course.folder / "upload" / f"{course.platform.lower()}-{key}.csv"
        if not graded and not path.exists():
            continue
        final = [student for student in graded if not is_provisional(results[student, key])]
        totals = {student: total(results[student, key]) for student in final if platforms.can_find(course, student)}
        column = platforms.column_for(course, key, assignment.title, assignment.points)
        rows = platforms.import_rows(course, column, assignment.points, totals)
        notes += _write(course, path, _text(rows, course.platform in platforms.QUOTED), "utf-8")
        note = f"upload {path} to {course.platform}; final totals in it: {len(totals)}, out of {column.out_of:g}"
        if not totals:
            note = f"nothing to upload yet in {path}; final totals in it: 0"
        elif column.out_of != assignment.points:
            note += f" (scaled from {assignment.points:g}, to fit the column {column.heading!r})"
        if waiting := len(graded) - len(final):
            note += f"; provisional, and left out until marked: {waiting}"
        if unknown := [student for student in final if student not in totals]:
            note += f"; left out, as in no list from {course.platform}: {', '.join(unknown)}"
        notes.append(note)
    return notes


def _text(rows: list[list[str]], quoted: bool = False) -> str:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n", quoting=csv.QUOTE_ALL if quoted else csv.QUOTE_MINIMAL).writerows(rows)
    return text.getvalue()


def _write(course: Course, path: Path, text: str, encoding: str) -> list[str]:
    """Replace a table, but first set it aside if it is not as we left it."""
    record, notes = course.folder / "graded" / f".{path.name}", []
    ours = [text.encode(encoding), *([record.read_bytes()] if record.exists() else [])]
    if path.exists() and path.read_bytes() not in ours:
        names = (path.with_stem(f"{path.stem}.edited-{number}") for number in itertools.count(1))
        kept = shutil.copy2(path, next(name for name in names if not name.exists()))
        notes.append(
            f"{path} {'was' if record.exists() else 'may have been'} edited, and is written anew; your version is "
            f"kept as {kept}. To change a mark for good, give it a row in marks.csv: id, assignment, question, mark"
        )
    for target in (path, record):
        with writing.replacing(target, encoding) as file:
            file.write(text)
    return notes
