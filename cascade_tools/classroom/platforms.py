"""How each learning platform's class list is known, and the file in which it takes marks back.

docs/reference/classroom.md names the source of each format.
"""

import re

from cascade.reading.spreadsheet import as_text_cell, plain
from cascade_tools.classroom.course import Course

# The columns that name a student in an import file, and those of them by which the platform can find the student.
COLUMNS = {
    "Canvas": ("Student", "ID", "SIS User ID", "SIS Login ID", "Section"),
    "Brightspace": ("OrgDefinedId", "Username"),
    "Blackboard": ("Last Name", "First Name", "Username", "Student ID"),
    "Moodle": ("Identifier", "Email address", "ID number", "Username"),
}
_NOT_KEYS = ("Student", "Section", "Last Name", "First Name", "Student ID", "Identifier")
KEYS = {platform: [plain(each) for each in COLUMNS[platform] if each not in _NOT_KEYS] for platform in COLUMNS}
POINTS_POSSIBLE = "Points Possible"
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
    # A grading worksheet has these even if it is anonymous. One that is marked on a scale has no maximum.
    ("Moodle", {"identifier", "grade", "maximum grade"}),
    ("Moodle", {"identifier", "grade", "grade can be changed"}),
)


def platform_of(headings: list[str]) -> str:
    """Empty for a list of the lecturer's own. The headings are plain."""
    return next((platform for platform, signs in _RECOGNISED_BY if signs <= set(headings)), "")


def trial_account(platform: str, name: str, account: dict[str, str]) -> str:
    """The platform's name for this row, if it is the account with which a lecturer views the course as a student."""
    if platform == "Blackboard" and account.get("username", "").casefold().endswith("_previewuser"):
        return "the preview user"
    if platform != "Canvas" or account.get("sis user id"):
        return ""
    # The test student's name is translated, but its login is always a SHA-1 digest.
    has_digest = re.fullmatch("[0-9a-f]{40}", account.get("sis login id", ""))
    return "the test student" if has_digest or plain(name) in ("student test", "test student") else ""


def has_worksheet(course: Course) -> bool:
    """Whether the latest export is Moodle's grading worksheet, which is for one assignment."""
    return course.platform == "Moodle" and bool(course.exported_heading("Identifier"))


def can_find(course: Course, student: str) -> bool:
    keys = ["identifier"] if has_worksheet(course) else KEYS[course.platform]
    return any(key in course.accounts.get(student, {}) for key in keys)


def import_rows(course: Course, students: list[str], columns: dict[str, dict], out_of: float) -> list[list[str]]:
    """The columns, each by heading and student, under the platform's own header. The first holds the marks."""
    platform = course.platform
    accounts = {student: {"student": course.students[student]} | course.accounts[student] for student in students}
    known = {heading for account in (accounts or course.accounts).values() for heading in account}
    naming = [heading for heading in COLUMNS[platform] if platform == "Canvas" or plain(heading) in known]
    # Moodle finds a worksheet's columns by their exact spelling, which has changed between its versions.
    header = [course.exported_heading(heading) or heading for heading in naming]
    header += map(as_text_cell, columns)
    rows = []
    for student, account in accounts.items():
        names = [as_text_cell(account.get(plain(heading), "")) for heading in naming]
        rows.append([*names, *(cells[student] for cells in columns.values())])
    if platform == "Canvas":
        points_row = [POINTS_POSSIBLE] + [""] * (len(naming) - 1) + [f"{out_of:g}"]
        return [header, points_row, *rows]
    if platform == "Brightspace":
        return [[*header, "End-of-Line Indicator"], *map(_brightspace_row, rows)]
    return [header, *rows]


def _brightspace_row(row: list[str]) -> list[str]:
    """A # stands before each id, and alone at the end."""
    *ids, mark = row
    return [f"#{cell}" if cell else "" for cell in ids] + [mark, "#"]
