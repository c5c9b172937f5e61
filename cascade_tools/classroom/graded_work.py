"""Each student's result on each assignment, as it is kept in graded/. A later batch adds to the earlier ones."""

import json
from pathlib import Path
from typing import Any

from cascade_engine.errors import InputError
from cascade_tools import writing
from cascade_tools.classroom.course import FORMAT, Course, folder_name
from cascade_tools.classroom.reasons import NO_ANSWER

# "file" and "notes"; once graded, "questions" too, each with "points" (None until marked), "reasons", "answer", "cells".
# "newest" and "replaced" list the versions of the notebook that were seen.
Result = dict[str, Any]
Results = dict[tuple[str, str], Result]  # by student and assignment


class DamagedError(InputError):
    """A stored result cannot be read."""


def _path(course: Course, student: str, key: str) -> Path:
    return course.folder / "graded" / folder_name(student) / f"{key}.json"


def store(course: Course, student: str, key: str, result: Result) -> None:
    writing.write_json(_path(course, student, key), result | {"format": FORMAT})


def stored(course: Course, student: str, key: str) -> Result:
    """Empty if there is none."""
    if not (path := _path(course, student, key)).exists():
        return {}
    try:
        result = json.loads(path.read_text(encoding="utf-8"))
        if result["format"] <= FORMAT:
            questions = result.get("questions", {}).values()
            if result["format"] == 1:
                for question in questions:
                    _upgrade(question)
            result.setdefault("newest", result.get("stamp", [])[:1])  # which formats 1 and 2 lack
            if {"file", "notes"} <= result.keys() and all({"points", "cells"} <= each.keys() for each in questions):
                return result
            raise KeyError
    except (ValueError, KeyError, TypeError, AttributeError):
        raise DamagedError(f"{path} is damaged: grade that notebook again, or delete this file") from None
    raise InputError(f"{path} was written by a newer version of cascade")


def _upgrade(question: dict[str, Any]) -> None:
    """Format 1 kept an answer's text, and the errors of its cells as "hints"."""
    kind, hint = "markdown" if "written" in question else "code", "AssertionError: "
    question["cells"] = [{"cell_type": kind, "source": question["answer"]}] if question["answer"] else []
    found = [
        {"label": "Hint" if text.startswith(hint) else "Error", "text": text.removeprefix(hint)}
        for text in question.get("hints", [])
    ] or [{"label": "Wrong value", "text": "Your answer did not pass the tests."}]
    question["reasons"] = []
    if question["points"] == 0:
        question["reasons"] = found if question["answer"] else [NO_ANSWER]


def keep_earlier_marks(result: Result, earlier: Result) -> None:
    """A notebook keeps the marks of format 1, whose rules differed. "now" holds what it would get today."""
    for name, old in earlier["questions"].items():
        new = result["questions"].get(name)
        if new and (earlier["format"] == 1 or "now" in old) and old["points"] not in (None, new["points"]):
            new |= {"points": old["points"], "reasons": old["reasons"], "now": new["points"]}


def graded_students(results: Results, key: str) -> list[str]:
    return [student for (student, each), result in results.items() if each == key and "questions" in result]


def total(result: Result) -> float:
    return sum(question["points"] or 0 for question in result["questions"].values())


def is_provisional(result: Result) -> bool:
    return any(map(needs_marking, result.get("questions", {}).values()))


def needs_marking(question: dict[str, Any]) -> bool:
    return question["points"] is None or question.get("changed", False)
