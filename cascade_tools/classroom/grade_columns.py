"""Which column of a platform's gradebook takes an assignment's totals, and on what scale."""

import re
from dataclasses import dataclass

from cascade.reading.numerals import standard_form
from cascade.reading.spreadsheet import plain
from cascade_engine.errors import InputError
from cascade_tools.classroom.course import Course
from cascade_tools.classroom.platforms import COLUMNS, has_worksheet

NEW = "new"
ROUNDING = 0.006  # platforms round a mark to two decimals
NO_PLATFORM = "there is no upload/ folder, since `cascade assign` was given no gradebook export of a platform"
_HEADING = {  # an `unfit` column takes no points: it holds weighted grades, letters or a calculated total
    "Canvas": r"(?P<name>.*) \(\d+\)",
    "Brightspace": r"(?P<name>.*) (Points Grade(?! <Pass)|(?P<unfit>\w+ (Grade|Symbol)))"
    r"( <.*?(MaxPoints:(?P<points>[\d.,]+).*)?)?",
    "Blackboard": r"(?P<name>.*) \[(Total Pts: ((?P<points>[\d.,]+)( Score)?|\S+ Text|\S+ (?P<percent>Percentage))"
    r"|(?P<unfit>.*))\]( *\|\d+)?",
    "Moodle": r"(Assignment: )?(?P<name>.*) \((Real|(?P<unfit>Percentage|Letter|Feedback))\)",
}
_NO_MARK = ("-", "N/A", "Needs Grading", "Needs Marking", "In Progress")
_LAST_MODIFIED = "Last modified (grade)"
_TICK_THE_BOX = (
    "When you upload it, tick 'Allow updating records that have been modified more recently in Moodle than in the "
    "spreadsheet'. Otherwise Moodle skips each student who has a mark or a comment already."
)


@dataclass
class GradeColumn:
    heading: str
    name: str  # plain, and without what the platform adds
    out_of: float = 0  # 0 if the export does not say
    unfit: bool = False
    comments: str = ""  # the heading of its column for comments, if the export has one
    last_modified: str = ""  # the heading of its column of dates, if the export is a Moodle worksheet

    def marks(self, totals: dict[str, float], points: float) -> dict[str, str]:
        scale = self.out_of / points if self.out_of and points else 1
        return {student: f"{total * scale:g}" for student, total in totals.items()}


def _number(text: str) -> float | None:
    digits = standard_form(text.rstrip(" %"), ".") or standard_form(text.rstrip(" %"), ",")
    return float(digits) if digits else None


def _worksheet_column(course: Course, heading: str) -> GradeColumn:
    name = course.assignments[0] if len(course.assignments) == 1 else heading
    maximums = course.platform_cells.get(course.exported_heading("Maximum grade"), {})
    return GradeColumn(
        heading,
        plain(name),
        out_of=_number(next(iter(maximums.values()), "")) or 0,
        unfit=bool(course.exported_heading("Scale")),
        comments=course.exported_heading("Feedback comments"),
        last_modified=course.exported_heading(_LAST_MODIFIED) or _LAST_MODIFIED,
    )


def _parsed(course: Course, heading: str) -> GradeColumn:
    if has_worksheet(course) and heading.casefold() == "grade":
        return _worksheet_column(course, heading)
    match = re.fullmatch(_HEADING[course.platform], heading, re.IGNORECASE)
    parts = match.groupdict() if match else {"name": heading}
    points = "100" if parts.get("percent") else parts.get("points") or course.platform_points.get(heading, "")
    names_students = plain(heading) in map(plain, COLUMNS[course.platform])
    feedback = heading.casefold().removesuffix("(real)") + "(feedback)"
    return GradeColumn(
        heading,
        plain(parts["name"]),
        out_of=_number(points) or 0,
        unfit=bool(parts.get("unfit")) or names_students,
        comments=course.exported_heading(feedback),
    )


def _candidates(course: Course, key: str) -> list[GradeColumn]:
    """The column that was chosen; or else those with the whole title; or else those with a short name."""
    columns = [_parsed(course, heading) for heading in course.platform_headings]
    title = course.sources[key].title
    chosen = course.chosen_columns.get(key, "")
    found = [each for each in columns if each.name == plain(title)]
    if not found and chosen != NEW:
        short_names = (plain(key), plain(title.partition(":")[0]))
        found = [each for each in columns if each.name in short_names]
    if chosen and chosen != NEW and course.exported_heading(chosen):
        found = [_parsed(course, course.exported_heading(chosen))]
    return [each for each in found if not each.unfit] or found


def choose(course: Course, key: str, name: str) -> None:
    """Note the lecturer's choice, by a column's heading or name. Its present marks may then be overwritten."""
    if not course.platform:
        raise InputError(NO_PLATFORM)
    if key not in course.assignments:
        raise InputError(f"--column: the course has no assignment {key}")
    columns = [_parsed(course, heading) for heading in course.platform_headings]
    columns = [each for each in columns if not each.unfit]
    title = course.sources[key].title
    found = {
        each.heading
        for each in columns
        if each.heading == course.exported_heading(name) or plain(name) == each.name
    }
    if name == NEW and any(each.name == plain(title) for each in columns):
        raise InputError(f"--column: a new column would share the name {title!r}; rename the old one")
    if name != NEW and len(found) != 1:
        raise InputError(f"--column: {name!r} is not one of {[each.heading for each in columns]}")
    heading = NEW if name == NEW else found.pop()
    course.chosen_columns[key] = heading
    course.allow_overwriting(key, course.platform_cells.get(heading, {}))


def column_for(course: Course, key: str, totals: dict[str, float]) -> GradeColumn:
    """The export's own column, whose heading carries the platform's id for it, or else a new one."""
    found = _candidates(course, key)
    chosen = course.chosen_columns.get(key, NEW)
    if chosen != NEW and not course.exported_heading(chosen):
        raise _doubt(course, key, f"the column that you chose, {chosen!r}, is not in the latest export", found)
    if not found:
        return _new_column(course, key)
    column = found[0]
    heading = column.heading
    if column.unfit:
        remedy = "export it as points (Points grade, Score or Real), and give that export to `cascade assign`"
        raise _doubt(course, key, f"{course.platform} takes no points into {heading!r}: {remedy}", [])
    if len(found) > 1:
        raise _doubt(course, key, "several columns have its name", found)
    if rivals := [each for each in course.assignments if each != key and column in _candidates(course, each)]:
        raise _doubt(course, key, f"{rivals[0]} would fill {heading!r} too", [])
    _refuse_other_marks(course, key, column, totals)
    return column


def _new_column(course: Course, key: str) -> GradeColumn:
    assignment = course.sources[key]
    heading = assignment.title
    if course.platform == "Brightspace":
        heading = f"{re.sub('[<>,]', '', heading)} Points Grade <Numeric MaxPoints:{assignment.points:g}>"
    return GradeColumn(heading, name="")


def _refuse_other_marks(course: Course, key: str, column: GradeColumn, totals: dict[str, float]) -> None:
    """An upload may replace only marks that we gave, or that the lecturer agreed to overwrite."""
    earlier = course.replaceable_marks.get(key, {})
    marks = column.marks(totals, course.sources[key].points)
    for student, cell in course.platform_cells.get(column.heading, {}).items():
        replaceable = [*_NO_MARK, marks.get(student, ""), *earlier.get(student, [])]
        if not any(_same_mark(cell, each) for each in replaceable):
            reason = f"{column.heading!r} holds marks that cascade did not give, such as {cell} for {student}"
            raise _doubt(course, key, f"{reason}, and choosing it overwrites them", [column])


def _same_mark(first: str, second: str) -> bool:
    one = _number(first)
    other = _number(second)
    return first.lower() == second.lower() or (
        one is not None and other is not None and abs(one - other) < ROUNDING
    )


def _doubt(course: Course, key: str, reason: str, columns: list[GradeColumn]) -> InputError:
    headings = [each.heading for each in columns if not each.unfit]
    options = " or ".join(f'--column {key} "{name}"' for name in [*headings, NEW])
    return InputError(f"{reason}. To choose a column, run `cascade grade {course.folder}` with {options}")


def describe(course: Course, key: str, column: GradeColumn) -> str:
    """What the lecturer must know before an upload is used."""
    points = course.sources[key].points
    text = f"fills the column {column.heading!r}, out of {column.out_of or points:g}"
    if not column.name:
        text = f"makes a new column, {column.heading!r}, out of {points:g} (--column chooses another)"
    elif column.out_of not in (0, points):
        text += f" (scaled from {points:g})"
    if not column.out_of and (column.name or course.platform in ("Moodle", "Blackboard")):
        text += f"; see that the column is out of {points:g} on {course.platform}"
    if column.name and column.heading not in course.platform_cells:
        text += "; to check that it holds no other marks, give `cascade assign` a new export"
    where = f"replace those in {column.comments!r}" if column.comments else "travel in the feedback pages"
    text += f"; your comments {where}"
    return f"{text}. {_TICK_THE_BOX}" if column.last_modified else text
