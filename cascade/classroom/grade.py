"""`cascade grade`: from a folder or a zip of submissions to a gradebook."""

import json
import sys
from concurrent.futures import as_completed
from pathlib import Path
from typing import Any

from cascade.classroom import gradebook
from cascade.classroom.course import FORMAT, Course, folder_name, require_nbgrader
from cascade.classroom.submissions import Submission, find_submissions
from cascade.files import writing
from cascade.files.spreadsheet import as_text_cell
from cascade.locations import file_hash
from cascade.runner.pool import local_pool

MISSING = "missing: no submission"
KEPT = "missing from this batch; kept the result of"


def grade(folder: Path, source: Path | None, jobs: int, seconds: int) -> int:
    require_nbgrader()
    from cascade.classroom.assignment import Assignment
    from cascade.classroom.autograde import autograde

    course = Course.open(folder)
    marks = gradebook.read_marks(folder / "marks.csv")  # a bad mark is refused before any work is done
    only_marks = source is None and not (folder / "submissions").exists() and (folder / "graded").exists()
    submissions = [] if only_marks else find_submissions(source or folder / "submissions")
    assignments = {key: Assignment(course.source(key)) for key in course.assignments}
    handed_in, problems = _sorted_by_owner(course, submissions)

    def graded(submission: Submission) -> dict[str, Any]:
        student, key = submission.student, submission.assignment
        stamp = [submission.fingerprint, file_hash(course.source(key)), seconds]
        earlier = _stored(course, student, key)
        if (
            earlier.get("stamp") == stamp and not earlier["grading_notes"]
        ):  # a note may be the machine's fault: try again
            return {"questions": earlier["questions"], "grading_notes": [], "stamp": stamp}
        result = autograde(assignments[key], submission, course.rng(student, key), seconds)
        return {"questions": result["questions"], "grading_notes": result["notes"], "stamp": stamp}

    with writing.sole_writer(folder):
        outcomes: dict[str, dict[str, Any]] = {}
        with local_pool(jobs) as pool:
            pending = {
                pool.submit(graded, each): each
                for group in handed_in.values()
                for each in group
                if not each.problem
            }
            for count, future in enumerate(as_completed(pending), 1):
                submission = pending[future]
                try:
                    outcomes[submission.file] = future.result()
                except Exception as error:  # whatever one notebook does, the others are still graded
                    submission.problem = f"could not be graded ({type(error).__name__}: {error})"
                    problems.append((submission.file, submission.problem))
                print(f"[{count}/{len(pending)}] {submission.file!r}", flush=True)
        results = {
            (student, key): _settle(course, student, key, handed_in.get((student, key), []), outcomes, only_marks)
            for student in course.students
            for key in assignments
        }
        flagged = [(student, key, note) for (student, key), result in results.items() for note in result["notes"]]
        points = {
            key: {name: float(cell.metadata.nbgrader.points) for name, cell in assignment.questions.items()}
            for key, assignment in assignments.items()
        }
        unmarked = gradebook.apply_marks(course, results, points, marks)
        gradebook.write_gradebook(course, results, points)
        gradebook.write_feedback(course, results, points)
        rows = ({"file": as_text_cell(file), "problem": problem} for file, problem in problems)
        if not only_marks:
            writing.write_rows(folder / "problems.csv", ["file", "problem"], rows, "utf-8-sig")

    for file, problem in problems:
        print(f"flagged: {file!r} {problem}", file=sys.stderr)
    for key in assignments:
        if missing := [student for student, each, note in flagged if (each, note) == (key, MISSING)]:
            print(
                f"flagged: no submission of {key} from {'anyone' if len(missing) == len(course.students) > 9 else ', '.join(missing)}",
                file=sys.stderr,
            )
    for student, key, note in flagged:
        if note != MISSING and not note.startswith(KEPT):
            print(f"flagged: {student}, {key}: {note}", file=sys.stderr)
    print(
        f"Graded {len(outcomes)} notebooks. Gradebook: {folder / 'gradebook.csv'}; feedback pages: {folder / 'feedback'}"
    )
    if unmarked:
        print(f"{unmarked} written answers await marks in {folder / 'marks.csv'}; then run: cascade grade {folder}")
    return 0


def _sorted_by_owner(course: Course, submissions: list[Submission]) -> tuple[dict, list[tuple[str, str]]]:
    handed_in: dict[tuple[str, str], list[Submission]] = {}
    problems = []
    for each in submissions:
        if each.student in course.students and each.assignment in course.assignments:
            handed_in.setdefault((each.student, each.assignment), []).append(each)
        elif not each.problem:
            each.problem = (
                f"has the id {each.student!r} and the assignment {each.assignment!r}, not both in this course"
            )
        if each.problem:
            problems.append((each.file, each.problem))
    return handed_in, problems


def _path(course: Course, student: str, key: str) -> Path:
    return course.folder / "graded" / folder_name(student) / f"{key}.json"


def _stored(course: Course, student: str, key: str) -> dict[str, Any]:
    path = _path(course, student, key)
    return json.loads(path.read_text(encoding="utf-8")) if path.exists() else {}


def _settle(
    course: Course, student: str, key: str, group: list[Submission], outcomes: dict, only_marks: bool
) -> dict:
    """One student's result on one assignment. It is stored, so that a later batch adds to the earlier ones."""
    earlier = _stored(course, student, key)
    good = [each for each in group if not each.problem]
    notes = [f"{each.file} {each.problem}" for each in group if each.problem]
    if not good and earlier:
        kept = [] if only_marks else [f"{KEPT} {earlier['file']}"]
        return earlier | {"notes": earlier["notes"] + notes + kept}
    if not group:
        return {"notes": [MISSING]}
    result: dict[str, Any] = {}
    if len({each.fingerprint for each in good}) > 1:
        totals = {
            each.file: sum(q["points"] or 0 for q in outcomes[each.file]["questions"].values()) for each in good
        }
        listing = ", ".join(f"{file} ({total:g} points)" for file, total in totals.items())
        notes.append(f"duplicate submissions with this id, so none counts yet: {listing}")
    elif good:
        result = outcomes[good[0].file]
        notes += good[0].notes + result["grading_notes"]
        notes += [f"duplicate submissions, all the same: {', '.join(each.file for each in good)}"] * (len(good) > 1)
        if earlier.get("stamp", result["stamp"])[0] != result["stamp"][0]:
            notes.append(f"replaces the earlier {earlier['file']}")
    result = {"format": FORMAT, "file": (good or group)[0].file, **result, "notes": notes}
    writing.write_json(_path(course, student, key), result)
    return result
