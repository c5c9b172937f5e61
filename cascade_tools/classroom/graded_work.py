"""Each student's result on each assignment, as it is kept in graded/. A later batch adds to the earlier ones.

Of a student's notebooks, the one that was seen for the first time most recently counts. If that batch brought
several, none counts until a batch holds just one of them.
"""

import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from cascade.reading.project_files import file_hash
from cascade_engine.errors import InputError
from cascade_tools import writing
from cascade_tools.classroom.autograde import autograde
from cascade_tools.classroom.course import FORMAT, Course, folder_name
from cascade_tools.classroom.reasons import NO_ANSWER
from cascade_tools.classroom.student_work import students_work
from cascade_tools.classroom.submissions import Submission
from cascade_tools.running.limits import Limits

# "file" and "notes"; once graded, "questions" too, each with "points" (None until marked), "reasons", "answer", "cells".
# "newest" and "replaced" list the versions of the notebook that were seen.
Result = dict[str, Any]
Results = dict[tuple[str, str], Result]  # by student and assignment


class DamagedError(InputError):
    """A stored result cannot be read."""


def _path(course: Course, student: str, key: str) -> Path:
    return course.folder / "graded" / folder_name(student) / f"{key}.json"


def stored(course: Course, student: str, key: str) -> Result:
    """Empty if there is none."""
    path = _path(course, student, key)
    if not path.exists():
        return {}
    try:
        result = json.loads(path.read_text(encoding="utf-8"))
        if result["format"] <= FORMAT:
            return _in_todays_format(result)
    except (ValueError, KeyError, TypeError, AttributeError):
        raise DamagedError(f"{path} is damaged: grade that notebook again, or delete this file") from None
    raise InputError(f"{path} was written by a newer version of cascade")


def _in_todays_format(result: Result) -> Result:
    questions = result.get("questions", {}).values()
    if result["format"] == 1:
        for question in questions:
            _upgrade(question)
    result.setdefault("newest", result.get("stamp", [])[:1])  # which formats 1 and 2 lack
    questions_are_whole = all({"points", "cells"} <= each.keys() for each in questions)
    if not ({"file", "notes"} <= result.keys() and questions_are_whole):
        raise KeyError("a field is missing")
    return result


def _upgrade(question: dict[str, Any]) -> None:
    """Format 1 kept an answer's text, and the errors of its cells as "hints"."""
    kind = "markdown" if "written" in question else "code"
    question["cells"] = [{"cell_type": kind, "source": question["answer"]}] if question["answer"] else []
    prefix = "AssertionError: "
    hints = [
        {"label": "Hint" if text.startswith(prefix) else "Error", "text": text.removeprefix(prefix)}
        for text in question.get("hints", [])
    ]
    if question["points"] != 0:
        question["reasons"] = []
    elif not question["answer"]:
        question["reasons"] = [NO_ANSWER]
    else:
        question["reasons"] = hints or [{"label": "Wrong value", "text": "Your answer did not pass the tests."}]


def keep_earlier_marks(result: Result, earlier: Result) -> None:
    """A notebook keeps the marks of format 1, whose rules differed. "now" holds what it would get today."""
    for name, old in earlier["questions"].items():
        new = result["questions"].get(name)
        is_from_format_1 = earlier["format"] == 1 or "now" in old
        if new and is_from_format_1 and old["points"] not in (None, new["points"]):
            new |= {"points": old["points"], "reasons": old["reasons"], "now": new["points"]}


def graded_students(results: Results, key: str) -> list[str]:
    return [student for (student, each), result in results.items() if each == key and "questions" in result]


def total(result: Result) -> float:
    return sum(question["points"] or 0 for question in result["questions"].values())


def is_provisional(result: Result) -> bool:
    return any(map(needs_marking, result.get("questions", {}).values()))


def needs_marking(question: dict[str, Any]) -> bool:
    return question["points"] is None or question.get("changed", False)


def _result_that_counts(
    graded: list[tuple[Submission, Result]], candidates: list[Submission]
) -> tuple[Result, list[str]]:
    """The result, and notes on it. `graded` has each distinct notebook once; if there are several, none counts."""
    if len(graded) > 1:
        listing = ", ".join(f"{each.file} ({total(result):g} points)" for each, result in graded if result)
        return {}, [f"duplicate submissions with this id; none counts until you grade one alone: {listing}"]
    result = graded[0][1] if graded else {}
    if not result:
        return {}, []
    notes = candidates[0].notes + result["grading_notes"]
    if len(candidates) > 1:
        notes.append(f"duplicate submissions, all the same: {', '.join(each.file for each in candidates)}")
    return result, notes


@dataclass
class Grader:
    course: Course
    limits: Limits
    regrade: bool

    def grade_student(self, student: str, key: str, handed_in: list[Submission]) -> list[str]:
        """Store the result at once. If the stored one stands, return notes about this batch instead."""
        readable = [each for each in handed_in if not each.problem]
        try:
            earlier = stored(self.course, student, key)
        except DamagedError:
            if not readable:
                return []  # it is named when the gradebook is made
            earlier = {}
        newest = earlier.get("newest", [])
        replaced = earlier.get("replaced", [])
        for each in readable:
            if each.fingerprint in newest + replaced:
                each.version = each.fingerprint  # formats 1 and 2 knew a notebook by its text alone

        wanted = self._without_blanks([each for each in readable if each.version not in replaced], earlier)
        new = [each for each in wanted if each.version not in newest]
        candidates = new or wanted
        distinct = {each.version: each for each in candidates}
        graded = [(each, self._graded(each, earlier)) for each in distinct.values()]
        any_graded = any(result for _, result in graded)

        notes = [f"{each.file} {each.problem}" for each in handed_in if each.problem]
        notes += [f"{each.file} was replaced by later work" for each in readable if each.version in replaced]
        if earlier and not any_graded:
            return [*notes, f"kept the result of {earlier['file']}"]
        result, notes_on_choice = _result_that_counts(graded, candidates)
        notes += notes_on_choice
        if any_graded and (new or result):
            if new and newest:
                notes.append(f"replaces the earlier {earlier['file']}")
            replaced = replaced + [version for version in newest if version not in distinct]
            newest = list(distinct)

        about = {"file": (candidates or handed_in)[0].file, "notes": notes, "newest": newest, "replaced": replaced}
        writing.write_json(_path(self.course, student, key), result | about | {"format": FORMAT})
        return []

    def _without_blanks(self, group: list[Submission], earlier: Result) -> list[Submission]:
        """An untouched copy, handed in with the rest of a folder, neither rivals nor replaces another notebook."""
        answered = [each for each in group if students_work(self.course.sources[each.assignment], each.cells).cells]
        if answered or not earlier.get("newest"):
            return answered or group[:1]
        return [each for each in group if each.version in earlier["newest"]]

    def _graded(self, submission: Submission, earlier: Result) -> Result:
        key = submission.assignment
        stamp = [submission.fingerprint, file_hash(self.course.source(key)), self.limits.seconds]
        same = earlier.get("stamp") == stamp and not self.regrade
        if same and earlier.get("looks") == submission.full_hash and not earlier["retry"]:
            return earlier
        rng = self.course.rng(submission.student, key)
        try:
            result = autograde(self.course.sources[key], submission.student, submission.cells, rng, self.limits)
        except Exception as error:  # whatever one notebook does, the others are still graded
            submission.problem = f"could not be graded ({type(error).__name__}: {error})"
            return {}
        if same:
            keep_earlier_marks(result, earlier)
        return result | {"stamp": stamp, "looks": submission.full_hash}
