"""Read a class list as a spreadsheet or a learning platform exports it, and enrol each person in it once."""

import re
from collections import Counter
from dataclasses import dataclass
from pathlib import Path

from cascade.reading.spreadsheet import plain, read_table
from cascade.reading.text_table import TextTable
from cascade_engine.errors import InputError
from cascade_tools.classroom import platforms
from cascade_tools.classroom.course import Course

MOST_STUDENTS = 5_000
NUMBERS = ("student id", "studentid", "student number", "student no", "id number", "sis user id")
NUMBERS_ELSEWHERE = ("matriculation number", "matrikelnummer", "orgdefinedid", "roll number", "roll no")
LOGINS = ("username", "login", "sis login id", "netid", "email", "e mail", "email address")
# In order of preference: the institution's number before a platform's own.
ID_HEADINGS = (*NUMBERS, *NUMBERS_ELSEWHERE, "candidate number", "id", "identifier", "user id", *LOGINS)
FULL_NAMES = ("full name", "student name", "name", "student")
GIVEN_NAMES = ("first name", "firstname", "given name", "forename", "vorname", "prenom")
FAMILY_NAMES = ("last name", "lastname", "surname", "family name", "nachname", "nom", "name")


@dataclass
class Person:
    row: int
    name: str
    account: dict[str, str]  # the cells that identify them, by plain heading, without the empty ones


def _plain(heading: str) -> str:
    return plain(heading).replace("org defined id", "orgdefinedid")


class Roster:
    def __init__(self, path: Path, id_column: str | None, remembered: str, encoding: str | None) -> None:
        candidates = [each for each in (_plain(id_column or ""), remembered, *ID_HEADINGS) if each]
        wanted = candidates[:1] if id_column else candidates

        def score(cells: list[str]) -> int:
            names = [_plain(cell) for cell in cells]
            ids = sum(name in wanted for name in names)
            return ids and ids + sum(name in FULL_NAMES + GIVEN_NAMES + FAMILY_NAMES for name in names)

        described = f"the column {id_column}" if id_column else "a column such as 'student id' (see --id-column)"
        self.table = table = read_table(path, score, described, MOST_STUDENTS, encoding=encoding)
        headings = [_plain(heading) for heading in table.header]
        self.platform = platform = platforms.platform_of(headings)
        if platform == "Moodle":  # "Participant 11" is another student in another assignment's worksheet
            candidates.sort(key=lambda each: each == "identifier")
        # The headings that could give ids, best first: as written, by their plain form.
        self.id_columns = {each: table.header[headings.index(each)] for each in candidates if each in headings}
        self.people: list[Person] = []
        self.points: dict[str, str] = {}  # the row Points Possible, by heading
        kept = [
            each for each in (*candidates, *map(plain, platforms.COLUMNS.get(platform, ()))) if each in headings
        ]
        left_out, name_columns = [], _name_columns(table, headings)
        prefix = "#" if platform == "Brightspace" else ""  # which only guards an id's zeros from a spreadsheet
        for row, cells in table.rows:
            name = " ".join(word for index in name_columns for word in cells[index].split())
            account = {each: cell for each in kept if (cell := cells[headings.index(each)].removeprefix(prefix))}
            if what := platforms.not_a_student(platform, name, account):
                left_out.append(f"row {row} ({what})")
            else:
                self.people.append(Person(row, name, account))
            if what == platforms.POINTS_POSSIBLE:
                self.points = dict(zip(table.header, cells, strict=True))
        if not self.people:
            raise table.error(None, "there are no students in it")
        self.notes = table.notes + ([f"left out, as no student: {', '.join(left_out)}"] if left_out else [])


def _name_columns(table: TextTable, headings: list[str]) -> list[int]:
    def first_filled(names: tuple[str, ...]) -> list[int]:
        found = (headings.index(name) for name in names if name in headings)
        return [index for index in found if any(cells[index] for _, cells in table.rows)][:1]

    given, family = first_filled(GIVEN_NAMES), first_filled(FAMILY_NAMES)
    return given + family if given and family else first_filled(FULL_NAMES) or family or given


def enrol(course: Course, path: Path, id_column: str | None = None, encoding: str | None = None) -> list[str]:
    """Add the list's people to the course, unsaved, and return what the lecturer should know."""
    roster = Roster(path, id_column, course.id_column, encoding)
    # Canvas's ID is its own number for a student. Uploaded as that, another list's id could mark somebody else.
    if roster.platform == "Canvas" != course.platform:
        course.id_column = "" if course.id_column == "id" else course.id_column
        for account in course.accounts.values():
            account.pop("id", None)
    column = _plain(id_column) if id_column else _id_column(course, roster)
    enrolled, rows = _recognised(course, roster), dict[str, list[str]]()
    students: dict[str, Person] = {}
    strict = bool(id_column or not course.students)
    for person in roster.people:
        student = enrolled.get(person.row) or _new_id(roster, person, column, strict)
        if (given := person.account.get(column)) not in (None, student, student.removeprefix("#")):
            roster.notes.append(f"row {person.row}: {given!r} is in the course as {student!r}, and keeps that id")
        rows.setdefault(student.casefold(), []).append(str(person.row))
        students[student] = person
    if repeated := [f"{each!r} in rows {', '.join(where)}" for each, where in rows.items() if len(where) > 1]:
        raise InputError(f"{roster.table.source}: duplicate id {'; '.join(repeated)}")
    _refuse_altered_ids(course, roster, students)
    for student, person in students.items():
        if course.platform == "Canvas" != roster.platform:
            person.account.pop("id", None)
        course.students[student] = person.name or course.students.get(student, "")
        course.accounts[student] = course.accounts.get(student, {}) | person.account
    if id_column or not course.id_column:
        course.id_column = column
    if roster.platform:
        course.platform, course.platform_headings = roster.platform, roster.table.header
        course.platform_points, cells = roster.points, dict(roster.table.rows)
        course.platform_cells = {
            heading: {student: cell for student, each in students.items() if (cell := cells[each.row][index])}
            for index, heading in enumerate(roster.table.header)
        }
    return roster.notes


def _column_of_the_enrolled(course: Course, roster: Roster) -> str:
    """The column that holds most of the course's ids, if any does."""
    ids = {student.removeprefix("#") for student in course.students}
    matches = Counter(each for p in roster.people for each in roster.id_columns if p.account.get(each) in ids)
    return max(matches, key=matches.__getitem__, default="")


def _id_column(course: Course, roster: Roster) -> str:
    """The course's own column; for a new course, the best that everybody has."""
    if course.id_column in roster.id_columns:
        return course.id_column
    if column := _column_of_the_enrolled(course, roster):
        return column
    gaps = {each: [p.row for p in roster.people if each not in p.account] for each in roster.id_columns}
    best = next((each for each in gaps if len(gaps[each]) < len(roster.people)), next(iter(gaps)))
    column = next((each for each in gaps if not gaps[each]), best)
    if column != best:
        gap = f"{roster.id_columns[best]!r} is empty in row {gaps[best][0]}"
        roster.notes.append(f"{gap}, so the ids are from {roster.id_columns[column]!r}; --id-column names another")
    elif course.id_column:
        roster.notes.append(f"it lacks the course's column {course.id_column!r}, so new ids are from {column!r}")
    return column


def _comparable(account: dict[str, str]) -> set[tuple[str, str]]:
    """A login is the same in any case, and under any of its headings."""
    return {("login", cell.casefold()) if each in LOGINS else (each, cell) for each, cell in account.items()}


def _recognised(course: Course, roster: Roster) -> dict[int, str]:
    """The id of each row whose person is enrolled: known by the cell that gave their id, or else by a login."""
    assumed = _column_of_the_enrolled(course, roster)  # for students of format 1, who have no account
    accounts = {each: course.accounts.get(each, {assumed: each.removeprefix("#")}) for each in course.students}
    owners: dict[tuple[str, str], list[str]] = {}
    for student, account in accounts.items():
        for cell in _comparable(account):
            owners.setdefault(cell, []).append(student)
    uses = Counter(cell for person in roster.people for cell in _comparable(person.account))
    logins, found = ("login", *platforms.KEYS.get(roster.platform, ())), {}
    for person in roster.people:
        for heading, value in sorted(_comparable(person.account)):
            for student in owners.get((heading, value), []):
                bare = student.removeprefix("#").casefold()
                own = [each for each, cell in accounts[student].items() if cell.casefold() == bare]
                alone = len(owners[heading, value]) == uses[heading, value] == 1
                # In a list typed by hand, another id is another person, even at the same address.
                contradicted = not roster.platform and any(each in person.account for each in own)
                if value.casefold() == bare and heading in ("login", *roster.id_columns):
                    found[person.row] = student
                elif heading in logins and alone and not contradicted:
                    found.setdefault(person.row, student)
    return found


def _new_id(roster: Roster, person: Person, column: str, strict: bool) -> str:
    """Unless `strict`, a late student who has no number yet is enrolled by their next best cell."""
    source = next((each for each in (column, *roster.id_columns) if each in person.account), "")
    student, heading, problem = person.account.get(source, ""), roster.id_columns[column], ""
    if not source or (strict and source != column):
        problem = f"{heading!r} is empty; fill it in, or name a complete column with --id-column"
    elif len(student) > 200 or not student.isprintable() or not any(map(str.isalnum, student)):
        problem = f"{student[:40]!r} under {roster.id_columns[source]!r} cannot be an id (see --id-column)"
    elif re.fullmatch(r"\d[.,]\d+[eE]\+\d+", student):
        problem = f"a spreadsheet has rounded the id to {student}; export the column as text"
    if problem:
        raise roster.table.error(person.row, problem)
    if source != column:
        roster.notes.append(f"row {person.row} has no {heading!r}, so its id is {student!r}")
    return student


def _refuse_altered_ids(course: Course, roster: Roster, students: dict[str, Person]) -> None:
    def bare(student: str) -> str:
        return student.casefold().lstrip("#0").removesuffix(".0")

    absent = {bare(student): student for student in course.students if student not in students}
    for student, person in students.items():
        if student not in course.students and (earlier := absent.get(bare(student))):
            problem = f"{student!r} looks like {earlier!r}, who is in the course already; spell the id that way"
            raise roster.table.error(person.row, problem)
