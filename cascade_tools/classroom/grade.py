"""`cascade grade`: from a folder or a zip of submissions to marks and feedback."""

import sys
from concurrent.futures import as_completed
from dataclasses import dataclass
from pathlib import Path

from cascade.locations import file_hash
from cascade_engine.files.spreadsheet import as_text_cell
from cascade_tools import writing
from cascade_tools.classroom import feedback, gradebook, graded_work
from cascade_tools.classroom.assignment import Assignment
from cascade_tools.classroom.autograde import autograde
from cascade_tools.classroom.course import Course
from cascade_tools.classroom.graded_work import Result, Results
from cascade_tools.classroom.marks import Marks
from cascade_tools.classroom.student_work import students_work
from cascade_tools.classroom.submissions import Submission, find_submissions
from cascade_tools.running.limits import Limits
from cascade_tools.running.pool import local_pool

MISSING = "missing: no submission"
Notes = dict[tuple[str, str], list[str]]  # about this batch only, by student and assignment


@dataclass
class Grader:
    course: Course
    assignments: dict[str, Assignment]
    limits: Limits
    regrade: bool

    def grade_student(self, student: str, key: str, group: list[Submission]) -> list[str]:
        """Grade what one student handed in for one assignment, and store the result at once."""
        good = [each for each in group if not each.problem]
        try:
            earlier = graded_work.stored(self.course, student, key)
        except graded_work.DamagedError:
            if not good:
                return []  # it is named when the gradebook is made
            earlier = {}
        replaced = earlier.get("replaced", [])
        good = self._without_blanks([each for each in good if each.fingerprint not in replaced], earlier)
        outcomes = {each.fingerprint: (each, self._graded(each, earlier)) for each in good}
        good = [each for each in good if not each.problem]
        notes = [f"{each.file} {each.problem}" for each in group if each.problem]
        notes += [f"{each.file} was replaced by later work" for each in group if each.fingerprint in replaced]
        if not good and earlier:
            return [*notes, f"kept the result of {earlier['file']}"]
        graded = [(each, outcome) for each, outcome in outcomes.values() if outcome]
        result: Result = {}
        if len(graded) > 1:
            listing = ", ".join(f"{each.file} ({graded_work.total(outcome):g} points)" for each, outcome in graded)
            notes.append(f"duplicate submissions with this id, so none counts yet: {listing}")
        elif graded:
            result = graded[0][1]
            notes += good[0].notes + result["grading_notes"]
            if len(good) > 1:
                notes.append(f"duplicate submissions, all the same: {', '.join(each.file for each in good)}")
            if "stamp" in earlier and earlier["stamp"][0] != result["stamp"][0]:
                notes.append(f"replaces the earlier {earlier['file']}")
                replaced = [*replaced, earlier["stamp"][0]]
        about = {"file": (good or group)[0].file, "notes": notes, "replaced": replaced}
        graded_work.store(self.course, student, key, result | about)
        return []

    def _without_blanks(self, group: list[Submission], earlier: Result) -> list[Submission]:
        """An untouched copy, handed in with the rest of a folder, neither rivals nor replaces an answer."""
        answered = [each for each in group if students_work(self.assignments[each.assignment], each.cells).cells]
        return (
            answered if answered or any(each["cells"] for each in earlier.get("questions", {}).values()) else group
        )

    def _graded(self, submission: Submission, earlier: Result) -> Result:
        student, key = submission.student, submission.assignment
        stamp = [submission.fingerprint, file_hash(self.course.source(key)), self.limits.seconds]
        same = earlier.get("stamp") == stamp and not self.regrade
        if same and earlier.get("looks") == submission.full_hash and not earlier["retry"]:
            return earlier
        try:
            result = autograde(
                self.assignments[key], student, submission.cells, self.course.rng(student, key), self.limits
            )
        except Exception as error:  # whatever one notebook does, the others are still graded
            submission.problem = f"could not be graded ({type(error).__name__}: {error})"
            return {}
        if same:
            graded_work.keep_earlier_marks(result, earlier)
        return result | {"stamp": stamp, "looks": submission.full_hash}


def grade(folder: Path, source: Path | None, jobs: int, limits: Limits, regrade: bool, encoding: str | None) -> int:
    Course.open(folder)  # before the lock, which would make the folder
    with writing.sole_writer(folder):
        course = Course.open(folder)
        assignments = {key: Assignment(course.source(key), key) for key in course.assignments}
        Marks(course, assignments, encoding)  # a bad mark is refused before any work is done
        notes: Notes = {}
        if source or regrade or (folder / "submissions").exists() or not (folder / "graded").exists():
            grader = Grader(course, assignments, limits, regrade)
            notes = _grade_batch(grader, find_submissions(source or folder / "submissions"), jobs)
        found = _all_results(course, assignments, notes)
        if notes and (kept := sum("questions" in found[owner] for owner in found.keys() - notes.keys())):
            print(f"Results kept from earlier batches, and not run again: {kept}")
        _publish(course, assignments, found, encoding)
    return 0


def _grade_batch(grader: Grader, submissions: list[Submission], jobs: int) -> Notes:
    course = grader.course
    groups: dict[tuple[str, str], list[Submission]] = {}
    for each in submissions:
        if each.student in course.students and each.assignment in course.assignments:
            groups.setdefault((each.student, each.assignment), []).append(each)
        elif not each.problem:
            each.problem = (
                f"has the id {each.student!r} and the assignment {each.assignment!r}, not both in this course"
            )
    notes: Notes = {}
    try:
        with local_pool(jobs) as pool:
            pending = {pool.submit(grader.grade_student, *owner, group): owner for owner, group in groups.items()}
            for future in as_completed(pending):
                notes[pending[future]] = future.result()
                print(f"[{len(notes)}/{len(pending)}] {groups[pending[future]][0].file!r}", flush=True)
    except KeyboardInterrupt:
        print(f"Finished results that are kept: {len(notes)}; the same command goes on from there", file=sys.stderr)
        raise
    problems = [each for each in submissions if each.problem]
    rows = ({"file": as_text_cell(each.file), "problem": each.problem} for each in problems)
    writing.write_rows(course.folder / "problems.csv", ["file", "problem"], rows, "utf-8-sig")
    for each in problems:
        print(f"flagged: {each.file!r} {each.problem}", file=sys.stderr)
    print(f"Notebooks read: {len(submissions) - len(problems)}; files with problems: {len(problems)}")
    return notes


def _all_results(course: Course, assignments: dict[str, Assignment], batch: Notes) -> Results:
    found = {}
    for student in course.students:
        for key, assignment in assignments.items():
            result = found[student, key] = graded_work.stored(course, student, key) or {"notes": [MISSING]}
            result["notes"] += batch.get((student, key), [])
            if "questions" in result:  # a question that the result lacks is left to the lecturer
                unseen: Result = {"points": None, "reasons": [], "answer": "", "cells": []}
                result["questions"] = {
                    name: result["questions"].get(name, dict(unseen)) for name in assignment.questions
                }
    return found


def _publish(course: Course, assignments: dict[str, Assignment], found: Results, encoding: str | None) -> None:
    marks = Marks(course, assignments, encoding)  # read anew: the lecturer may have gone on marking meanwhile
    marks.apply(found)
    notes = [f"{marks.path}: {note}" for note in marks.notes]
    notes += gradebook.write_gradebook(course, assignments, found)
    notes += gradebook.write_uploads(course, assignments, found)
    feedback.write_feedback(course, assignments, found)
    feedback.write_marking_pages(course, assignments, found, marks)
    if marks.saved_since():
        notes.append(f"{marks.path} was saved after it was read; run `cascade grade {course.folder}` to count it")
    _print_flags(course, found)
    for note in notes:
        print(f"note: {note}", file=sys.stderr)
    print(f"Gradebook: {course.folder / 'gradebook.csv'}; feedback pages: {course.folder / 'feedback'}")
    questions = [each for result in found.values() for each in result.get("questions", {}).values()]
    if unmarked := sum(each["points"] is None for each in questions):
        print(
            f"Written answers that await marks, leaving totals provisional: {unmarked}. Read them in "
            f"{course.folder / 'marking'}, fill in {marks.path}, then run: cascade grade {course.folder}"
        )


def _print_flags(course: Course, found: Results) -> None:
    """All but the routine ones, which would bury the rest."""
    for key in course.assignments:
        if missing := [student for student in course.students if MISSING in found[student, key]["notes"]]:
            who = "anyone" if len(missing) == len(course.students) > 1 else ", ".join(missing)
            print(f"flagged: no submission of {key} from {who}", file=sys.stderr)
    for (student, key), result in found.items():
        notes = [note for note in result["notes"] if note != MISSING and not note.endswith("awaits marking")]
        for name, question in result.get("questions", {}).items():
            if "now" in question and "by_hand" not in question:
                now = "leave it to you" if question["now"] is None else f"give {question['now']:g}"
                notes.append(f"{name} keeps its earlier mark of {question['points']:g}; --regrade would {now}")
        for note in notes:
            print(f"flagged: {student}, {key}: {note}", file=sys.stderr)
