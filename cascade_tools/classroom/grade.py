"""`cascade grade`: from a folder or a zip of submissions to marks and feedback."""

import sys
from concurrent.futures import as_completed
from pathlib import Path

from cascade.reading.spreadsheet import as_text_cell
from cascade_engine.errors import InputError
from cascade_tools import writing
from cascade_tools.classroom import feedback, grade_columns, gradebook, graded_work
from cascade_tools.classroom.course import Course
from cascade_tools.classroom.graded_work import Grader, Result, Results
from cascade_tools.classroom.marks import Marks
from cascade_tools.classroom.submissions import Submission, find_submissions
from cascade_tools.running.limits import Limits
from cascade_tools.running.pool import local_pool

MISSING = "missing: no submission"
Notes = dict[tuple[str, str], list[str]]  # about this batch only, by student and assignment


def grade(
    folder: Path, source: Path | None, jobs: int, limits: Limits, regrade: bool, encoding: str | None, columns: list
) -> int:
    """`columns` holds pairs of an assignment's key and the platform's column that the lecturer chose for it."""
    Course.open(folder)  # before the lock, which would make the folder
    if not source and (folder / "submissions").exists():
        source = folder / "submissions"
    if not source and (regrade or not (folder / "graded").exists()):
        command = f"cascade grade {folder} SUBMISSIONS{' --regrade' if regrade else ''}"
        raise InputError(f"the course keeps no copy of the notebooks, so name their folder or zip: {command}")
    with writing.sole_writer(folder), writing.FilesInUse() as in_use:
        course = Course.open(folder)
        Marks(course, encoding)  # a bad mark is refused before any work is done
        for key, name in columns:
            grade_columns.choose(course, key, name)
        course.save()
        notes: Notes = {}
        if source:
            submissions = find_submissions(source)
            notes = _grade_batch(Grader(course, limits, regrade), submissions, jobs)
            with in_use.skipping():
                _report_problems(course, submissions)
        found = _all_results(course, notes)
        kept = sum("questions" in result for owner, result in found.items() if owner not in notes)
        if notes and kept:
            print(f"Results kept from earlier batches, and not run again: {kept}")
        return _publish(course, found, encoding, in_use)


def _grade_batch(grader: Grader, submissions: list[Submission], jobs: int) -> Notes:
    course = grader.course
    groups: dict[tuple[str, str], list[Submission]] = {}
    for each in submissions:
        if each.student in course.students and each.assignment in course.assignments:
            groups.setdefault((each.student, each.assignment), []).append(each)
        elif not each.problem:
            each.problem = f"is for {each.student!r} and {each.assignment!r}, which are not both in this course"
    notes: Notes = {}
    try:
        with local_pool(jobs) as pool:
            pending = {pool.submit(grader.grade_student, *owner, group): owner for owner, group in groups.items()}
            for future in as_completed(pending):
                owner = pending[future]
                notes[owner] = future.result()
                print(f"[{len(notes)}/{len(pending)}] {groups[owner][0].file!r}", flush=True)
    except KeyboardInterrupt:
        print(f"Finished results that are kept: {len(notes)}; the same command goes on from there", file=sys.stderr)
        raise
    return notes


def _report_problems(course: Course, submissions: list[Submission]) -> None:
    problems = [each for each in submissions if each.problem]
    for each in problems:
        print(f"flagged: {each.file!r} {each.problem}", file=sys.stderr)
    print(f"Notebooks read: {len(submissions) - len(problems)}; files with problems: {len(problems)}")
    rows = ({"file": as_text_cell(each.file), "problem": each.problem} for each in problems)
    writing.write_rows(course.folder / "problems.csv", ["file", "problem"], rows, "utf-8-sig")


def _all_results(course: Course, batch: Notes) -> Results:
    found = {}
    for student in course.students:
        for key, assignment in course.sources.items():
            result = graded_work.stored(course, student, key) or {"notes": [MISSING]}
            found[student, key] = result
            result["notes"] += batch.get((student, key), [])
            if "questions" in result:  # a question that the result lacks is left to the lecturer
                unseen: Result = {"points": None, "reasons": [], "answer": "", "cells": []}
                result["questions"] = {q: result["questions"].get(q, {**unseen}) for q in assignment.questions}
    return found


def _publish(course: Course, found: Results, encoding: str | None, in_use: writing.FilesInUse) -> int:
    marks = Marks(course, encoding)  # read anew: the lecturer may have gone on marking meanwhile
    marks.apply(found, in_use)
    notes = [f"{marks.path}: {note}" for note in marks.notes]
    refusals = []
    with in_use.skipping():
        notes += gradebook.write_gradebook(course, found)
    if course.platform:
        for key in course.assignments:
            try:
                with in_use.skipping():
                    notes += gradebook.write_upload(course, key, found)
            except InputError as error:
                refusals.append(f"cascade: no upload for {key}: {error}")
    else:
        notes.append(grade_columns.NO_PLATFORM)
    feedback.write_pages(course, found, marks, in_use)
    if marks.saved_since():
        notes.append(f"{marks.path} was saved after it was read; run `cascade grade {course.folder}` to count it")
    _print_flags(course, found)
    for note in notes:
        print(f"note: {note}", file=sys.stderr)
    print(f"Gradebook: {course.folder / 'gradebook.csv'}; feedback pages: {course.folder / 'feedback'}")
    questions = [each for result in found.values() for each in result.get("questions", {}).values()]
    if unmarked := sum(map(graded_work.needs_marking, questions)):
        print(
            f"Written answers that await marks, leaving totals provisional: {unmarked}. Read them in "
            f"{course.folder / 'marking'}, fill in {marks.path}, then run: cascade grade {course.folder}"
        )
    for refusal in refusals:
        print(refusal, file=sys.stderr)
    return 2 if refusals else 0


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
