"""What grading leaves behind: the marks given by hand, the gradebook, and a feedback page for each student."""

import hashlib
import html
import json
from pathlib import Path
from typing import Any

from cascade.classroom.course import Course, folder_name
from cascade.files import writing
from cascade.files.numerals import standard_form
from cascade.files.spreadsheet import as_text_cell, read_table
from cascade.runner.pages import page

MARK_COLUMNS = (
    "key",
    "id",
    "name",
    "assignment",
    "question",
    "out_of",
    "mark",
    "comment",
    "answer",
    "marked_version",
)
Results = dict[tuple[str, str], dict[str, Any]]  # by student and assignment
Points = dict[str, dict[str, float]]  # by assignment and question


def _token(*parts: str) -> str:
    """Starts with a letter, so that a spreadsheet leaves it alone when it strips the zeros from an id."""
    return "k" + hashlib.sha256(json.dumps(parts).encode()).hexdigest()[:12]


def read_marks(path: Path) -> dict[str, dict[str, str]]:
    """The rows of marks.csv, however the lecturer's spreadsheet saved it."""
    if not path.exists():
        return {}
    table = read_table(path, lambda cells: int({"key", "mark", "out_of"} <= set(cells)), "key, out_of and mark")
    marks: dict[str, dict[str, str]] = {}
    for row, cells in table.rows:
        entry = dict(zip(table.header, cells, strict=True))
        mark, most = (standard_form(entry[name].replace(",", "."), ".") for name in ("mark", "out_of"))
        if entry["mark"] and not (mark and most and 0 <= float(mark) <= float(most)):
            raise table.error(row, f"the mark {entry['mark']!r} is not a number from 0 to {entry['out_of']}")
        if entry["key"] in marks:
            raise table.error(row, f"the key {entry['key']} is there twice")
        marks[entry["key"]] = entry | {"mark": mark or ""}
    return marks


def apply_marks(course: Course, results: Results, points: Points, marks: dict[str, dict[str, str]]) -> int:
    """Put the marks into the results, list every written answer in marks.csv, and count those still unmarked."""
    unmarked = 0
    for (student, key), result in results.items():
        for name, question in result.get("questions", {}).items():
            token, version = _token(student, key, name), _token(question["answer"])
            if not question.get("written") and not marks.get(token, {}).get("mark"):
                continue
            entry = marks.setdefault(token, {"mark": ""})
            if not entry["mark"] or not entry.get("marked_version"):
                entry["marked_version"] = version
            elif entry["marked_version"] != version:
                result["notes"].append(
                    f"{name} has changed since it was marked (clear marked_version to accept the mark)"
                )
            texts = {
                "id": student,
                "name": course.students[student],
                "assignment": key,
                "question": name,
                "answer": question["answer"],
            }
            entry |= {"key": token, "out_of": f"{points[key][name]:g}"} | {
                column: as_text_cell(text) for column, text in texts.items()
            }
            question["points"], question["comment"] = (
                float(entry["mark"]) if entry["mark"] else None,
                entry.get("comment", ""),
            )
            if not entry["mark"]:
                unmarked += 1
                result["notes"].append(f"{name} awaits marking")
    columns = dict.fromkeys([*MARK_COLUMNS, *(column for entry in marks.values() for column in entry)])
    writing.write_rows(course.folder / "marks.csv", columns, marks.values(), "utf-8-sig")
    return unmarked


def write_gradebook(course: Course, results: Results, points: Points) -> None:
    """An empty cell means not graded; it is never a 0."""
    columns = [f"{key}.{name}" for key, questions in points.items() for name in (*questions, "total")]
    rows = []
    for student, name in course.students.items():
        row: dict[str, Any] = {"id": as_text_cell(student), "name": as_text_cell(name)}
        totals, flags = [], []
        for key in points:
            result = results[student, key]
            earned = {
                each: question["points"]
                for each, question in result.get("questions", {}).items()
                if question["points"] is not None
            }
            if "questions" in result:
                totals.append(sum(earned.values()))
                row |= {f"{key}.{each}": f"{value:g}" for each, value in (earned | {"total": totals[-1]}).items()}
            flags += [f"{key}: {note}" for note in result["notes"]]
        rows.append(row | {"total": f"{sum(totals):g}" if totals else "", "flags": as_text_cell("; ".join(flags))})
    writing.write_rows(
        course.folder / "gradebook.csv", ["id", "name", *columns, "total", "flags"], rows, "utf-8-sig"
    )


def write_feedback(course: Course, results: Results, points: Points) -> None:
    """Only the student's own work and the visible checks' hints: nothing from a test cell."""
    for student, name in course.students.items():
        title = f"Feedback for {name} ({student})" if name else f"Feedback for {student}"
        body = [f"<h1>{html.escape(title)}</h1>"]
        for key, out_of in points.items():
            questions = results[student, key].get("questions")
            if questions is None:
                body.append(
                    f"<h2>{html.escape(key)}</h2><p>Not graded. If you handed it in, ask your lecturer.</p>"
                )
                continue
            total = sum(question["points"] or 0 for question in questions.values())
            body.append(f"<h2>{html.escape(key)}: {total:g} of {sum(out_of.values()):g}</h2>")
            for each, most in out_of.items():
                body += _question(each, questions[each], most)
        with writing.replacing(course.folder / "feedback" / f"{folder_name(student)}.html") as file:
            file.write(page(title, "\n".join(body)))


def _question(name: str, question: dict[str, Any], most: float) -> list[str]:
    earned = "not yet marked, out" if question["points"] is None else f"{question['points']:g}"
    remarks = [*question.get("hints", []), question.get("comment", "")]
    if question["points"] == 0 and not any(remarks):
        remarks = [
            "Your answer did not pass the tests on other values." if question["answer"] else "No answer was given."
        ]
    shown = [f"<pre>{html.escape(question['answer'])}</pre>"] * bool(question["answer"])
    return [
        f"<h3>{html.escape(name)}: {earned} of {most:g}</h3>",
        *shown,
        *(f"<p>{html.escape(each)}</p>" for each in remarks if each),
    ]
