"""Read a class list as a spreadsheet or a learning platform exports it."""

import re
from pathlib import Path

from cascade.errors import InputError
from cascade.files.spreadsheet import Table, plain, read_table

MOST_STUDENTS = 5_000
# In order of preference: the institution's number before a platform's own.
ID_HEADINGS = (
    *(
        "student id",
        "studentid",
        "student number",
        "student no",
        "id number",
        "sis user id",
        "matriculation number",
    ),
    *("matrikelnummer", "org defined id", "orgdefinedid", "roll number", "roll no", "candidate number"),
    *("id", "identifier", "user id", "username", "login", "netid", "email", "e mail", "email address"),
)
FULL_NAMES = ("full name", "student name", "name", "student")
GIVEN_NAMES = ("first name", "firstname", "given name", "forename", "vorname", "prenom")
FAMILY_NAMES = ("last name", "lastname", "surname", "family name", "nachname", "nom", "name")


def read_roster(path: Path, id_column: str | None = None) -> dict[str, str]:
    """Names by id."""
    wanted = [plain(id_column)] if id_column else ID_HEADINGS

    def score(cells: list[str]) -> int:
        names = [plain(cell) for cell in cells]
        ids = sum(name in wanted for name in names)
        return ids and ids + sum(name in FULL_NAMES + GIVEN_NAMES + FAMILY_NAMES for name in names)

    described = (
        f"the column {id_column}" if id_column else "a column such as 'id' or 'student id' (see --id-column)"
    )
    table = read_table(path, score, described, MOST_STUDENTS)
    # Canvas puts a row of maximum points under its header.
    table.rows = [(row, cells) for row, cells in table.rows if plain(cells[0]) != "points possible"]
    if (ids := _column(table, wanted)) is None:
        raise table.error(None, "there are no students in it")
    given, family, full = (_column(table, names) for names in (GIVEN_NAMES, FAMILY_NAMES, FULL_NAMES))
    parts = (
        [given, family]
        if given is not None and family is not None
        else [next((i for i in (full, family, given) if i is not None), None)]
    )
    students, rows = {}, dict[str, list[int]]()
    for row, cells in table.rows:
        student = cells[ids]
        if not student or len(student) > 200 or not student.isprintable():
            raise table.error(row, f"{student[:40]!r} under {table.header[ids]!r} cannot be an id")
        if not any(map(str.isalnum, student)):
            raise table.error(row, f"{student!r} has no letter or digit, so it cannot be an id")
        if re.fullmatch(r"\d[.,]\d+[eE]\+\d+", student):
            raise table.error(row, f"a spreadsheet has rounded the id to {student}; export the column as text")
        rows.setdefault(student.casefold(), []).append(row)
        students[student] = " ".join(word for index in parts if index is not None for word in cells[index].split())
    if repeated := [
        f"{student!r} in rows {', '.join(map(str, where))}" for student, where in rows.items() if len(where) > 1
    ]:
        raise InputError(f"{table.source}: duplicate id {'; '.join(repeated)}")
    return students


def _column(table: Table, headings: tuple[str, ...] | list[str]) -> int | None:
    """The first of these columns that is there and not empty."""
    names = [plain(heading) for heading in table.header]
    found = (names.index(heading) for heading in headings if heading in names)
    return next((index for index in found if any(cells[index] for _, cells in table.rows)), None)
