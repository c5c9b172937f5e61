"""How each learning platform's class list is known, and the file in which it takes marks back.

docs/classroom.md names the source of each format.
"""

import re

from cascade.classroom.course import Course
from cascade.files.spreadsheet import as_text_cell, plain

# The columns that name a student in an import file, and those of them by which the platform can find the student.
COLUMNS = {
    "Canvas": ("Student", "ID", "SIS User ID", "SIS Login ID", "Section"),
    "Brightspace": ("OrgDefinedId", "Username"),
    "Blackboard": ("Last Name", "First Name", "Username", "Student ID"),
    "Moodle": ("Email address", "ID number", "Username"),
}
KEYS = {
    "Canvas": ("id", "sis user id", "sis login id"),
    "Brightspace": ("orgdefinedid", "username"),
    "Blackboard": ("username",),
    "Moodle": ("email address", "id number", "username"),
}
QUOTED = {"Blackboard"}  # asks for quotation marks around every cell
_SIGNS = (  # a list that has all the headings of a set
    ("Canvas", {"id", "sis login id"}),
    ("Canvas", {"id", "sis user id"}),
    ("Brightspace", {"end of line indicator"}),
    ("Brightspace", {"orgdefinedid"}),
    ("Blackboard", {"username", "last access"}),
    ("Blackboard", {"username", "availability"}),
    ("Blackboard", {"username", "last name", "first name", "student id"}),
    ("Moodle", {"last downloaded from this course"}),
    ("Moodle", {"email address", "id number"}),
    ("Moodle", {"email address", "groups"}),
    ("Moodle", {"email address", "identifier"}),
)


def platform_of(headings: list[str]) -> str:
    """Empty for a list of the lecturer's own. The headings are plain."""
    return next((platform for platform, signs in _SIGNS if signs <= set(headings)), "")


def not_a_student(platform: str, name: str, account: dict[str, str]) -> str:
    """What a row of Canvas's is, if it is not a student."""
    if plain(name) == "points possible":
        return "Points Possible"
    if platform != "Canvas" or account.get("sis user id"):
        return ""
    if not name and not account:
        return "the posting policy"
    # The test student's name is translated, but its login is always a SHA-1 digest.
    if plain(name) in ("student test", "test student") or re.fullmatch(
        "[0-9a-f]{40}", account.get("sis login id", "")
    ):
        return "the test student"
    return ""


def can_find(course: Course, student: str) -> bool:
    return any(key in course.accounts.get(student, {}) for key in KEYS[course.platform])


def import_rows(course: Course, key: str, title: str, out_of: float, totals: dict[str, float]) -> list[list[str]]:
    """One assignment's totals, under the platform's own header."""
    platform = course.platform
    accounts = {student: {"student": course.students[student]} | course.accounts[student] for student in totals}
    columns = [
        column
        for column in COLUMNS[platform]
        if platform == "Canvas" or any(plain(column) in account for account in accounts.values())
    ]
    header = [*columns, as_text_cell(_heading(course, key, title, out_of))]
    rows = [
        [*(as_text_cell(accounts[student].get(plain(column), "")) for column in columns), f"{total:g}"]
        for student, total in totals.items()
    ]
    if platform == "Canvas":
        return [header, ["Points Possible", *[""] * (len(columns) - 1), f"{out_of:g}"], *rows]
    if platform == "Brightspace":
        marked = [[*(cell and f"#{cell}" for cell in row[:-1]), row[-1], "#"] for row in rows]
        return [[*header, "End-of-Line Indicator"], *marked]
    return [header, *rows]


def _heading(course: Course, key: str, title: str, out_of: float) -> str:
    """The class list's own column for the assignment, which carries the platform's id for it, or else a new one."""
    names = {plain(key), plain(title), plain(title.partition(":")[0])}
    for heading in course.platform_headings:
        if plain(re.sub(r" (\(\d+\)$|\[.*\] *\|\d+$|Points Grade\b.*)", "", heading)) in names:
            return heading
    if course.platform == "Brightspace":
        return f"{re.sub('[<>,]', '', title)} Points Grade <Numeric MaxPoints:{out_of:g}>"
    return title
