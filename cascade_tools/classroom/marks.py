"""marks.csv: the marks and comments that the lecturer gives by hand."""

import csv
import hashlib
import json
import re
from pathlib import Path
from typing import Any

from cascade.reading.numerals import standard_form
from cascade.reading.spreadsheet import as_text_cell, plain, read_table
from cascade.reading.text_table import TextTable
from cascade_engine.errors import InputError
from cascade_tools import writing
from cascade_tools.classroom.assignment import Question
from cascade_tools.classroom.course import Course
from cascade_tools.classroom.graded_work import Results

COLUMNS = ("key", "id", "name", "assignment", "question", "out_of", "mark", "comment", "answer", "marked_version")
FIRST_ROW = 2  # as a spreadsheet numbers it, under the header
_NO_ANSWER = "no graded answer goes with it; for work on paper, first grade that student's copy from release/"


def _digest(*parts: Any) -> str:
    """Starts with a letter, so that a spreadsheet leaves it alone when it strips the zeros from an id."""
    return "k" + hashlib.sha256(json.dumps(parts).encode()).hexdigest()[:12]


def _versions(question: dict[str, Any]) -> list[str]:
    """The answer's fingerprint; then those of its text, and of its cell in marks.csv, for formats 1 and 2."""
    cells = [[cell["source"], cell.get("attachments") or {}] for cell in question["cells"]]
    text = question["answer"]
    return [_digest(text, cells), _digest(text), _digest(as_text_cell(text.strip()))]


def _assessment(entry: dict[str, str]) -> tuple[float, bytes]:
    """The mark and comment, without what a spreadsheet changes by itself: 3.0 to 3, or a Greek letter to ?."""
    comment = " ".join(entry.get("comment", "").split())
    return float(entry["mark"]), comment.encode("ascii", "replace")


class Marks:
    """The file as it stands now, however the lecturer's spreadsheet saved it."""

    def __init__(self, course: Course, encoding: str | None) -> None:
        self.course = course
        self.path = course.folder / "marks.csv"
        self.content = _content(self.path)
        self._record = course.folder / "graded" / ".marks.json"
        self.rows: dict[str, dict[str, str]] = {}  # by key
        self.notes: list[str] = []
        self._places = {
            _digest(student, key, name): (student, key, question)
            for key, assignment in course.sources.items()
            for name, question in assignment.questions.items()
            for student in course.students
        }
        try:  # the marked rows as we last left them, each with the version of the answer that was "shown"
            self._given = dict(json.loads(self._record.read_text(encoding="utf-8")))
        except (OSError, ValueError, TypeError):
            self._given = {}
        self._shown = {row_key: entry.pop("shown", "") for row_key, entry in self._given.items()}
        if self.content is not None:
            table = read_table(self.path, _is_header, "key and mark", encoding=encoding)
            self.notes = list(table.notes)
            header = _headings(table)
            for row, cells in table.rows:
                self._add(table, row, dict(zip(header, cells, strict=True)))

    def _add(self, table: TextTable, row: int, entry: dict[str, str]) -> None:
        place = [entry.get(column, "") for column in ("id", "assignment", "question")]
        if not entry["key"] and _digest(*place) not in self._places:  # a row that the lecturer added
            raise table.error(row, "a row without a key needs the id, assignment and question of gradebook.csv")
        entry["key"] = row_key = entry["key"] or _digest(*place)
        if row_key in self.rows:
            raise table.error(row, f"{' '.join(place).strip() or row_key} has a row above already: keep one")
        if entry["mark"] and row_key in self._places:
            _, _, question = self._places[row_key]
            mark = standard_form(entry["mark"].replace(",", "."), ".")
            if not mark or not 0 <= float(mark) <= question.points:
                raise table.error(row, f"the mark {entry['mark']!r} is not a number from 0 to {question.points:g}")
            entry["mark"] = mark
        entry["comment"] = re.sub(r"^'(?=[=+@-])", "", entry.get("comment", ""))  # undoes as_text_cell
        if entry["comment"] == "#NAME?":
            self.notes.append(f"a spreadsheet took the comment in row {row} for a formula; type it after a '")
        self.rows[entry["key"]] = entry

    def apply(self, results: Results, in_use: writing.FilesInUse) -> None:
        """Put the marks into the results, and add a row for each answer that needs one."""
        before = json.dumps(self.rows)
        used = set()
        lost = 0
        for row_key, (student, key, question) in self._places.items():
            result = results[student, key]
            answer = result.get("questions", {}).get(question.name)
            if answer or result.get("newest"):  # a mark waits while there are duplicates
                used.add(row_key)
            if not answer or (answer["points"] is not None and row_key not in self.rows):
                continue
            # A deleted file, or an older copy saved over it, must not take the marks of written answers with it.
            if row_key not in self.rows:
                lost += row_key in self._given
                self.rows[row_key] = dict(self._given.get(row_key, {"key": row_key, "mark": ""}))
            self.rows[row_key] |= self._description(student, key, question, answer["answer"])
            result["notes"] += self._mark(row_key, question.name, answer)
        if lost:
            self.notes.append(f"marked rows had gone, and are restored: {lost}; to withdraw a mark, empty it")
        for number, (row_key, entry) in enumerate(self.rows.items(), FIRST_ROW):
            if entry["mark"] and row_key not in used:
                self.notes.append(f"the mark in row {number} counts for nothing: {_NO_ANSWER}")
        if json.dumps(self.rows) != before or self.content is None:
            with in_use.skipping():
                self._save()
        marked = {key: entry | {"shown": self._shown.get(key)} for key, entry in self.rows.items() if entry["mark"]}
        writing.write_json(self._record, marked)

    def _description(self, student: str, key: str, question: Question, answer: str) -> dict[str, str]:
        """The cells that tell the lecturer what a row is for."""
        texts = {
            "id": student,
            "name": self.course.students[student],
            "assignment": key,
            "question": question.name,
            "answer": answer,
            "out_of": f"{question.points:g}",
        }
        return {column: as_text_cell(text.strip()) for column, text in texts.items()}

    def row_of(self, student: str, key: str, name: str) -> int | None:
        row_key = _digest(student, key, name)
        return list(self.rows).index(row_key) + FIRST_ROW if row_key in self.rows else None

    def saved_since(self) -> bool:
        return _content(self.path) != self.content

    def _mark(self, row_key: str, name: str, question: dict[str, Any]) -> list[str]:
        """Put one row's mark and comment into its question, and return notes for the gradebook."""
        entry = self.rows[row_key]
        versions = _versions(question)
        question["comment"] = entry.get("comment", "")
        if not entry["mark"]:
            entry["marked_version"] = versions[0]
            return [f"{name} awaits marking"] if question["points"] is None else []
        given = self._given.get(row_key)
        cleared = given and not entry.get("marked_version")
        if given and (cleared or _assessment(entry) != _assessment(given)):
            # A new mark is for the answer that the lecturer could read, even if this batch changes it again.
            entry["marked_version"] = self._shown[row_key] or _digest(given["answer"])
        else:  # the record comes first, since the file may have been open when its version changed
            entry["marked_version"] = (given or entry).get("marked_version") or versions[0]
        self._shown[row_key] = entry["marked_version"] if cleared else versions[0]  # clearing accepts one version
        question |= {"points": float(entry["mark"]), "by_hand": True}
        question["changed"] = entry["marked_version"] not in versions
        remedy = "give a new mark or comment, or clear marked_version to keep them"
        return [f"{name} has changed since it was marked ({remedy})"] if question["changed"] else []

    def _save(self) -> None:
        columns = dict.fromkeys([*COLUMNS, *(column for entry in self.rows.values() for column in entry)])
        with writing.replacing(self.path, "utf-8-sig") as file:
            writer = csv.DictWriter(file, list(columns), lineterminator="\n")
            writer.writeheader()
            writer.writerows(row | {"comment": as_text_cell(row.get("comment", ""))} for row in self.rows.values())
            if self.saved_since():
                raise InputError(f"{self.path} was saved just now, and is kept as it is: run this command again")
        self.content = _content(self.path)


def _is_header(cells: list[str]) -> int:
    return int({"key", "mark"} <= set(map(plain, cells)))


def _content(path: Path) -> bytes | None:
    return path.read_bytes() if path.exists() else None


def _headings(table: TextTable) -> list[str]:
    """Ours in any case; the lecturer's own columns are kept, with or without a heading."""
    ours = {plain(column): column for column in COLUMNS}
    names = [ours.get(plain(each), each or f"column {place}") for place, each in enumerate(table.header, 1)]
    if repeated := [name for name in names if names.count(name) > 1]:
        raise table.error(None, f"the column {repeated[0]!r} is there twice")
    return names
