"""How each learning platform's class list is known, and the file in which it takes marks back.

docs/classroom.md names the source of each format.
"""

import re
from dataclasses import dataclass

from cascade_engine.files.numerals import standard_form
from cascade_engine.files.spreadsheet import as_text_cell, plain
from cascade_tools.classroom.course import Course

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
POINTS_POSSIBLE = "Points Possible"
# The heading of a column of marks: its name, and what it is out of where the heading says so.
_MARKS_HEADING = {
    "Canvas": r"(?P<name>.*) \(\d+\)",
    "Brightspace": r"(?P<name>.*) Points Grade\b(.*MaxPoints:(?P<points>[\d.,]+))?.*",
    "Blackboard": r"(?P<name>.*) \[(Total Pts: (?P<points>[\d.,]+) Score|.*)\] *\|\d+",
    "Moodle": r"(Assignment: )?(?P<name>.*) \(Real\)",
}
_RECOGNISED_BY = (  # a list that has all the headings of a set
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


@dataclass
class GradeColumn:
    """Where an assignment's totals go on the platform."""

    heading: str
    out_of: float


def platform_of(headings: list[str]) -> str:
    """Empty for a list of the lecturer's own. The headings are plain."""
    return next((platform for platform, signs in _RECOGNISED_BY if signs <= set(headings)), "")


def not_a_student(platform: str, name: str, account: dict[str, str]) -> str:
    """What a row of a platform's list is, if it is not a student."""
    if plain(name) == "points possible":
        return POINTS_POSSIBLE
    if platform == "Blackboard" and account.get("username", "").endswith("_previewuser"):
        return "the preview user"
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


def column_for(course: Course, key: str, title: str, points: float) -> GradeColumn:
    """The class list's own column for the assignment, which carries the platform's id for it, or else a new one."""
    names = {plain(key), plain(title), plain(title.partition(":")[0])}
    for heading in course.platform_headings:
        match = re.fullmatch(_MARKS_HEADING[course.platform], heading)
        parts = match.groupdict() if match else {"name": heading}
        if plain(parts["name"]) in names:
            stated = parts.get("points") or course.platform_points.get(heading, "")
            out_of = float(standard_form(stated, ".") or standard_form(stated, ",") or 0)
            return GradeColumn(heading, out_of or points)
    if course.platform == "Brightspace":
        return GradeColumn(f"{re.sub('[<>,]', '', title)} Points Grade <Numeric MaxPoints:{points:g}>", points)
    return GradeColumn(title, points)


def import_rows(course: Course, column: GradeColumn, points: float, totals: dict[str, float]) -> list[list[str]]:
    """Totals out of `points`, scaled to the column and under the platform's own header."""
    platform, scale = course.platform, column.out_of / points if points else 1
    accounts = {student: {"student": course.students[student]} | course.accounts[student] for student in totals}
    naming = [
        heading
        for heading in COLUMNS[platform]
        if platform == "Canvas"
        or any(plain(heading) in account for account in (accounts or course.accounts).values())
    ]
    header = [*naming, as_text_cell(column.heading)]
    rows = [
        [*(as_text_cell(accounts[student].get(plain(heading), "")) for heading in naming), f"{total * scale:g}"]
        for student, total in totals.items()
    ]
    if platform == "Canvas":
        return [header, [POINTS_POSSIBLE, *[""] * (len(naming) - 1), f"{column.out_of:g}"], *rows]
    if platform == "Brightspace":
        marked = [[*(cell and f"#{cell}" for cell in row[:-1]), row[-1], "#"] for row in rows]
        return [[*header, "End-of-Line Indicator"], *marked]
    return [header, *rows]
