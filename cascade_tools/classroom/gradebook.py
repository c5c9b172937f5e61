"""The tables that grading writes: the gradebook, and the files that a platform imports."""

import csv
import html
import io
import itertools
import shutil
from pathlib import Path

from cascade_engine.errors import InputError
from cascade_engine.files.spreadsheet import as_text_cell
from cascade_tools import writing
from cascade_tools.classroom import grade_columns, platforms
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


def write_upload(course: Course, assignments: dict[str, Assignment], key: str, results: Results) -> list[str]:
    """Final totals only: an empty cell would erase a mark on the platform. Returns notes for the lecturer."""
    assignment, graded = assignments[key], graded_students(results, key)
    path = course.folder / "upload" / f"{course.platform.lower()}-{key}.csv"
    if not graded and not path.exists():
        return []
    final = [student for student in graded if not is_provisional(results[student, key])]
    known = {student: results[student, key] for student in final if platforms.can_find(course, student)}
    try:
        column = grade_columns.column_for(course, assignments, key)
        scale = column.out_of / assignment.points if column.out_of and assignment.points else 1
        marks = {student: f"{total(result) * scale:g}" for student, result in known.items()}
        grade_columns.refuse_other_marks(course, key, column, marks)
    except InputError:
        if path.exists():
            _write(course, path, "", "utf-8")  # an earlier upload must not be taken for this one
            path.unlink()
        raise
    course.allow_overwriting(key, marks)
    course.save()
    columns = {column.heading: marks}
    if (course.platform, column.heading) == ("Moodle", "Grade"):  # Moodle refuses a worksheet without this one
        columns["Last modified (grade)"] = dict.fromkeys(marks, "-")
    if column.comments:
        columns[column.comments] = {student: _comments(assignment, result) for student, result in known.items()}
    cells = {student: [each[student] for each in columns.values()] for student in marks}
    rows = platforms.import_rows(course, list(columns), column.out_of or assignment.points, cells)
    notes = _write(course, path, _text(rows, course.platform in platforms.QUOTED), "utf-8")
    note = f"upload {path} to {course.platform}" if marks else f"nothing to upload yet in {path}"
    note += f": it {grade_columns.describe(course, assignment, column)}; final totals in it: {len(marks)}"
    if waiting := len(graded) - len(final):
        note += f"; provisional, and left out until marked: {waiting}"
    if unknown := [student for student in final if student not in marks]:
        note += f"; left out, as in no list from {course.platform}: {', '.join(unknown)}"
    return [*notes, note]


def _comments(assignment: Assignment, result: Result) -> str:
    """Moodle reads them as HTML, where x<y would begin a tag."""
    comments = {assignment.questions[name].title: each.get("comment") for name, each in result["questions"].items()}
    return html.escape("\n".join(f"{title}: {text}" for title, text in comments.items() if text), quote=False)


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
        kept = next(name for name in names if not name.exists() or writing.same_content(name, path))
        if not kept.exists():
            shutil.copy2(path, kept)
        notes.append(
            f"{path} {'was' if record.exists() else 'may have been'} edited, and is written anew; your version is "
            f"kept as {kept}. To change a mark for good, give it a row in marks.csv: id, assignment, question, mark"
        )
    for target in (path, record):
        with writing.replacing(target, encoding) as file:
            file.write(text)
    return notes
