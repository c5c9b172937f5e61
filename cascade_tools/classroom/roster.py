"""Read a class list, as a spreadsheet or a learning platform exports it."""

from dataclasses import dataclass
from pathlib import Path

from cascade.reading.spreadsheet import plain, read_table
from cascade.reading.text_table import TextTable
from cascade_tools.classroom import platforms

MOST_STUDENTS = 5_000
NUMBERS = ("student id", "studentid", "student number", "student no", "id number", "sis user id")
NUMBERS_ELSEWHERE = ("matriculation number", "matrikelnummer", "orgdefinedid", "roll number", "roll no")
LOGINS = ("username", "login", "sis login id", "netid", "email", "e mail", "email address")
# In order of preference: the institution's number before a platform's own.
ID_HEADINGS = (*NUMBERS, *NUMBERS_ELSEWHERE, "candidate number", "id", "identifier", "user id", *LOGINS)
FULL_NAMES = ("full name", "student name", "name", "student")
GIVEN_NAMES = ("first name", "firstname", "given name", "forename", "vorname", "prenom")
FAMILY_NAMES = ("last name", "lastname", "surname", "family name", "nachname", "nom", "name")
NAME_HEADINGS = FULL_NAMES + GIVEN_NAMES + FAMILY_NAMES
# Gradebooks put rows such as "Due date" and "Class average" among the students.
LABEL_WORDS = {"date", "points", "possible", "out", "weight", "weighting", "maximum", "minimum", "score", "marks"}
LABEL_WORDS |= {"average", "averages", "mean", "median", "deviation", "total", "totals", "count", "range"}
# These may stand in a label, but do not make one: Max and Mark are names too.
LABEL_QUALIFIERS = {"due", "max", "min", "mark", "grade", "class", "group", "overall", "standard", "of"}
STAFF_ROLES = {"teacher", "instructor", "lecturer", "tutor", "ta", "assistant", "grader", "observer", "designer"}


@dataclass
class Person:
    row: int
    name: str
    account: dict[str, str]  # the cells that identify them, by plain heading, without the empty ones


def plain_heading(heading: str) -> str:
    return plain(heading).replace("org defined id", "orgdefinedid")


class Roster:
    """The students of one class list. `remembered` is the column that gave the course's earlier ids."""

    def __init__(self, path: Path, id_column: str | None, remembered: str, encoding: str | None) -> None:
        candidates = [each for each in (plain_heading(id_column or ""), remembered, *ID_HEADINGS) if each]
        self.table = _read(path, candidates, id_column, encoding)
        self._headings = [plain_heading(heading) for heading in self.table.header]
        self.platform = platforms.platform_of(self._headings)
        if self.platform == "Moodle":  # "Participant 11" is another student in another assignment's worksheet
            candidates.sort(key=lambda each: each == "identifier")
        # The headings that could give ids, best first: as written, by their plain form.
        self.id_columns = {
            each: self.table.header[self._headings.index(each)] for each in candidates if each in self._headings
        }
        self._name_columns = self._find_name_columns()
        self.people: list[Person] = []
        self.points: dict[str, str] = {}  # the row Points Possible, by heading
        self.notes = list(self.table.notes)
        self._read_rows()
        self._cells_by_row = dict(self.table.rows)
        self._others_have_ids = any(map(_has_id, self.people))

    def _read_rows(self) -> None:
        left_out = []
        for row, cells in self.table.rows:
            person = self._person(row, cells)
            what = self._not_a_student(person, cells)
            if what:
                left_out.append(f"row {row} ({what})")
            else:
                self.people.append(person)
            if plain(person.name) == plain(platforms.POINTS_POSSIBLE):
                self.points = dict(zip(self.table.header, cells, strict=True))
        if not self.people:
            raise self.table.error(None, "there are no students in it")
        if left_out:
            self.notes.append(f"left out, as no student: {', '.join(left_out)}")

    def _not_a_student(self, person: Person, cells: list[str]) -> str:
        """What the row is, if it is not a student. The lecturer's choice of ids plays no part in this."""
        ids = " ".join(self._cell(cells, heading) for heading in ID_HEADINGS)
        identity = f"{person.name} {ids}"
        if _is_label(identity):
            return person.name or ids.strip()
        if self._name_columns and not person.name and not person.account:
            return "no name and no id"
        role = self._cell(cells, "role") or self._cell(cells, "roles")
        if _is_staff(role):
            return role
        return platforms.trial_account(self.platform, person.name, person.account)

    def may_be_a_label(self, person: Person) -> bool:
        """Whether the row has neither an id, as other rows have, nor both a given name and a family name."""
        cells = self._cells_by_row[person.row]
        has_both_names = sum(bool(cells[index]) for index in self._name_columns) == 2
        return self._others_have_ids and not _has_id(person) and not has_both_names

    def _person(self, row: int, cells: list[str]) -> Person:
        name = " ".join(word for index in self._name_columns for word in cells[index].split())
        # Brightspace's # only guards an id's zeros from a spreadsheet.
        prefix = "#" if self.platform == "Brightspace" else ""
        for_uploads = map(plain, platforms.COLUMNS.get(self.platform, ()))
        account = {}
        for heading in (*self.id_columns, *for_uploads):
            if cell := self._cell(cells, heading).removeprefix(prefix):
                account[heading] = cell
        return Person(row, name, account)

    def _cell(self, cells: list[str], heading: str) -> str:
        """Empty if the list has no such column."""
        return cells[self._headings.index(heading)] if heading in self._headings else ""

    def _find_name_columns(self) -> list[int]:
        given = self._first_filled(GIVEN_NAMES)
        family = self._first_filled(FAMILY_NAMES)
        if given and family:
            return given + family
        return self._first_filled(FULL_NAMES) or family or given

    def _first_filled(self, headings: tuple[str, ...]) -> list[int]:
        """The place of the first of these columns that holds anything, or no place."""
        for heading in headings:
            if any(self._cell(cells, heading) for _, cells in self.table.rows):
                return [self._headings.index(heading)]
        return []


def _has_id(person: Person) -> bool:
    """A name is no id here, even if --id-column chose it."""
    return any(heading not in NAME_HEADINGS for heading in person.account)


def _is_label(text: str) -> bool:
    words = set(plain(text).split())
    return bool(words & LABEL_WORDS) and words <= LABEL_WORDS | LABEL_QUALIFIERS


def _is_staff(role: str) -> bool:
    words = set(plain(role).split())
    return bool(words & STAFF_ROLES) and "student" not in words


def _read(path: Path, candidates: list[str], id_column: str | None, encoding: str | None) -> TextTable:
    wanted = candidates[:1] if id_column else candidates

    def score(cells: list[str]) -> int:
        """A header needs a column of ids. Columns of names count in its favour."""
        headings = [plain_heading(cell) for cell in cells]
        ids = sum(heading in wanted for heading in headings)
        names = sum(heading in NAME_HEADINGS for heading in headings)
        return ids + names if ids else 0

    described = f"the column {id_column}" if id_column else "a column such as 'student id' (see --id-column)"
    return read_table(path, score, described, MOST_STUDENTS, encoding=encoding)
