"""Enrol each person of a class list once, however often the list is exported again."""

import re
from collections import Counter, defaultdict
from pathlib import Path

from cascade_engine.errors import InputError
from cascade_tools.classroom import platforms
from cascade_tools.classroom.course import Course
from cascade_tools.classroom.roster import LOGINS, Person, Roster, plain_heading

LONGEST_ID = 200
_ROUNDED_NUMBER = re.compile(r"\d[.,]\d+[eE]\+\d+")
_ONE_WORKSHEET = (
    "the ids are from 'Identifier', which holds for one Moodle assignment only; "
    "give another assignment's worksheet a course folder of its own"
)


def enrol(course: Course, path: Path, id_column: str | None = None, encoding: str | None = None) -> list[str]:
    """Add the list's people to the course, unsaved, and return what the lecturer should know."""
    roster = Roster(path, id_column, course.id_column, encoding)
    # Canvas's ID is its own number for a student. Uploaded as that, another list's id could mark somebody else.
    if roster.platform == "Canvas" and course.platform != "Canvas":
        _forget_plain_ids(course)
    column = plain_heading(id_column) if id_column else _id_column(course, roster)
    students = _students_by_id(course, roster, column, strict=bool(id_column) or not course.students)
    _refuse_altered_ids(course, roster, students)
    for student, person in students.items():
        if course.platform == "Canvas" and roster.platform != "Canvas":
            person.account.pop("id", None)
        course.students[student] = person.name or course.students.get(student, "")
        course.accounts[student] = course.accounts.get(student, {}) | person.account
    if id_column or not course.id_column:
        course.id_column = column
    if roster.platform == "Moodle" and column == "identifier":
        roster.notes.append(_ONE_WORKSHEET)
    if roster.platform:
        _keep_export(course, roster, students)
    return roster.notes


def _forget_plain_ids(course: Course) -> None:
    if course.id_column == "id":
        course.id_column = ""
    for account in course.accounts.values():
        account.pop("id", None)


def _keep_export(course: Course, roster: Roster, students: dict[str, Person]) -> None:
    """Keep what an upload needs: the platform's headings, their points, and the marks under them."""
    course.platform = roster.platform
    course.platform_headings = roster.table.header
    course.platform_points = roster.points
    rows = dict(roster.table.rows)
    course.platform_cells = {}
    for index, heading in enumerate(roster.table.header):
        cells = {student: rows[person.row][index] for student, person in students.items()}
        course.platform_cells[heading] = {student: cell for student, cell in cells.items() if cell}


def _students_by_id(course: Course, roster: Roster, column: str, strict: bool) -> dict[str, Person]:
    enrolled = _recognised(course, roster)
    students = {}
    rows_by_id = defaultdict(list)
    for person in roster.people:
        student = enrolled.get(person.row) or _new_id(roster, person, column, strict)
        given = person.account.get(column)
        if given not in (None, student, student.removeprefix("#")):
            roster.notes.append(f"row {person.row}: {given!r} is in the course as {student!r}, and keeps that id")
        rows_by_id[student.casefold()].append(str(person.row))
        students[student] = person
    repeated = [f"{each!r} in rows {', '.join(rows)}" for each, rows in rows_by_id.items() if len(rows) > 1]
    if repeated:
        raise InputError(f"{roster.table.source}: duplicate id {'; '.join(repeated)}")
    return students


def _column_of_the_enrolled(course: Course, roster: Roster) -> str:
    """The column that holds most of the course's ids, if any does."""
    ids = {student.removeprefix("#") for student in course.students}
    matches = Counter(
        column for person in roster.people for column in roster.id_columns if person.account.get(column) in ids
    )
    return max(matches, key=lambda column: matches[column], default="")


def _id_column(course: Course, roster: Roster) -> str:
    """The course's own column; for a new course, the best that everybody has."""
    if course.id_column in roster.id_columns:
        return course.id_column
    if column := _column_of_the_enrolled(course, roster):
        return column
    gaps = {
        each: [person.row for person in roster.people if each not in person.account] for each in roster.id_columns
    }
    in_use = [each for each, rows in gaps.items() if len(rows) < len(roster.people)]
    complete = [each for each, rows in gaps.items() if not rows]
    best = (in_use or list(gaps))[0]
    column = complete[0] if complete else best
    if column != best:
        gap = f"{roster.id_columns[best]!r} is empty in row {gaps[best][0]}"
        roster.notes.append(f"{gap}, so the ids are from {roster.id_columns[column]!r}; --id-column names another")
    elif course.id_column:
        roster.notes.append(f"it lacks the course's column {course.id_column!r}, so new ids are from {column!r}")
    return column


def _comparable(account: dict[str, str]) -> set[tuple[str, str]]:
    """A login is the same in any case, and under any of its headings."""
    return {("login", cell.casefold()) if each in LOGINS else (each, cell) for each, cell in account.items()}


def _accounts(course: Course, roster: Roster) -> dict[str, dict[str, str]]:
    """Students of format 1 have no account, so theirs is their id, under the heading where this list has it."""
    heading = _column_of_the_enrolled(course, roster)
    return {each: course.accounts.get(each, {heading: each.removeprefix("#")}) for each in course.students}


def _recognised(course: Course, roster: Roster) -> dict[int, str]:
    """The id of each row whose person is enrolled: known by the cell that gave their id, or else by a login."""
    accounts = _accounts(course, roster)
    owners = defaultdict(list)
    for student, account in accounts.items():
        for cell in _comparable(account):
            owners[cell].append(student)
    uses = Counter(cell for person in roster.people for cell in _comparable(person.account))
    logins = ("login", *platforms.KEYS.get(roster.platform, ()))
    found = {}
    for person in roster.people:
        for heading, value in sorted(_comparable(person.account)):
            is_unique = len(owners[heading, value]) == uses[heading, value] == 1
            for student in owners[heading, value]:
                bare_id = student.removeprefix("#").casefold()
                id_headings = {each for each, cell in accounts[student].items() if cell.casefold() == bare_id}
                # In a list typed by hand, another id is another person, even at the same address.
                has_another_id = not roster.platform and bool(id_headings & person.account.keys())
                if value.casefold() == bare_id and heading in ("login", *roster.id_columns):
                    found[person.row] = student
                elif heading in logins and is_unique and not has_another_id:
                    found.setdefault(person.row, student)
    return found


def _new_id(roster: Roster, person: Person, column: str, strict: bool) -> str:
    """Unless `strict`, a late student who has no number yet is enrolled by their next best cell."""
    if roster.may_be_a_label(person):
        problem = f"{person.name or 'this row'} has no number, login or email, as the other rows have"
        raise roster.table.error(person.row, problem, "fill one in, or delete the row if it is not a student")
    heading = roster.id_columns[column]
    source = next((each for each in (column, *roster.id_columns) if each in person.account), "")
    if not source or (strict and source != column):
        problem = f"{heading!r} is empty; fill it in, or name a complete column with --id-column"
        raise roster.table.error(person.row, problem)
    student = person.account[source]
    if len(student) > LONGEST_ID or not student.isprintable() or not any(map(str.isalnum, student)):
        problem = f"{student[:40]!r} under {roster.id_columns[source]!r} cannot be an id (see --id-column)"
        raise roster.table.error(person.row, problem)
    if _ROUNDED_NUMBER.fullmatch(student):
        problem = f"a spreadsheet has rounded the id to {student}; export the column as text"
        raise roster.table.error(person.row, problem)
    if source != column:
        roster.notes.append(f"row {person.row} has no {heading!r}, so its id is {student!r}")
    return student


def _refuse_altered_ids(course: Course, roster: Roster, students: dict[str, Person]) -> None:
    """A spreadsheet turns 007 into 7 or 7.0, which would enrol that student again."""

    def bare(student: str) -> str:
        return student.casefold().lstrip("#0").removesuffix(".0")

    absent = {bare(student): student for student in course.students if student not in students}
    for student, person in students.items():
        earlier = absent.get(bare(student))
        if earlier and student not in course.students:
            problem = f"{student!r} looks like {earlier!r}, who is in the course already; spell the id that way"
            raise roster.table.error(person.row, problem)
