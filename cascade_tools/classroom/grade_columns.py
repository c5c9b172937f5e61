"""Which column of a platform's gradebook takes an assignment's totals, and on what scale."""

import re
from dataclasses import dataclass

from cascade_engine.errors import InputError
from cascade_engine.files.numerals import standard_form
from cascade_engine.files.spreadsheet import plain
from cascade_tools.classroom.assignment import Assignment
from cascade_tools.classroom.course import Course
from cascade_tools.classroom.platforms import COLUMNS

NEW = "new"
NO_PLATFORM = (
    "there is no upload/ folder, since no class list was a platform's gradebook export; `cascade assign` takes one"
)
_HEADING = {  # an `unfit` column takes no points: it holds weighted grades, letters or a calculated total
    "Canvas": r"(?P<name>.*) \(\d+\)",
    "Brightspace": r"(?P<name>.*) (Points Grade(?! <Pass)|(?P<unfit>\w+ (Grade|Symbol)))"
    r"( <.*?(MaxPoints:(?P<points>[\d.,]+).*)?)?",
    "Blackboard": r"(?P<name>.*) \[(Total Pts: ((?P<points>[\d.,]+)( Score)?|\S+ Text|\S+ (?P<percent>Percentage))"
    r"|(?P<unfit>.*))\]( *\|\d+)?",
    "Moodle": r"(Assignment: )?(?P<name>.*) \((Real|(?P<unfit>Percentage|Letter|Feedback))\)",
}
_NO_MARK = re.compile(r"-|N/A|Needs (Grading|Marking)|In Progress", re.IGNORECASE)


@dataclass
class GradeColumn:
    heading: str
    name: str  # plain, and without what the platform adds
    out_of: float = 0  # 0 if the export does not say
    unfit: bool = False
    comments: str = ""  # the heading of its column for comments, if the export has one


def _number(text: str) -> float | None:
    digits = standard_form(text.rstrip(" %"), ".") or standard_form(text.rstrip(" %"), ",")
    return float(digits) if digits else None


def _parsed(course: Course, heading: str) -> GradeColumn:
    match = re.fullmatch(_HEADING[course.platform], heading)
    parts = match.groupdict() if match else {"name": heading}
    name, comments = parts["name"], heading.removesuffix("(Real)") + "(Feedback)"
    points = "100" if parts.get("percent") else parts.get("points") or course.platform_points.get(heading, "")
    if heading == "Grade" and "Identifier" in course.platform_headings:  # Moodle's worksheet for one assignment
        name, comments = course.assignments[0] if len(course.assignments) == 1 else name, "Feedback comments"
        points = next(iter(course.platform_cells.get("Maximum Grade", {}).values()), "")
    comments = comments if comments in course.platform_headings else ""
    unfit = bool(parts.get("unfit")) or heading in COLUMNS[course.platform]
    return GradeColumn(heading, plain(name), _number(points) or 0, unfit, comments)


def _candidates(course: Course, assignment: Assignment) -> list[GradeColumn]:
    """The column that was chosen; or else those with the whole title; or else those with a short name."""
    columns = [_parsed(course, heading) for heading in course.platform_headings]
    chosen, short = course.chosen_columns.get(assignment.key), (assignment.key, assignment.title.partition(":")[0])
    exact = [each for each in columns if each.name == plain(assignment.title)]
    found = exact if exact or chosen == NEW else [each for each in columns if each.name in map(plain, short)]
    found = [each for each in columns if each.heading == chosen][:1] or found
    return [each for each in found if not each.unfit] or found


def choose(course: Course, assignments: dict[str, Assignment], key: str, name: str) -> None:
    """Note the lecturer's choice, by a column's heading or name. Its present marks may then be overwritten."""
    if not course.platform or key not in assignments:
        raise InputError(
            f"--column: {NO_PLATFORM if key in assignments else f'the course has no assignment {key}'}"
        )
    columns = [each for heading in course.platform_headings if not (each := _parsed(course, heading)).unfit]
    found = [name] if name in course.platform_headings else [c.heading for c in columns if c.name == plain(name)]
    if name == NEW and any(each.name == plain(assignments[key].title) for each in columns):
        raise InputError(
            f"--column: a new column would share the name {assignments[key].title!r}; rename the old one"
        )
    if name != NEW and len(found) != 1:
        raise InputError(f"--column: {name!r} is not one of the export's headings: {course.platform_headings}")
    course.chosen_columns[key] = heading = NEW if name == NEW else found[0]
    course.allow_overwriting(key, course.platform_cells.get(heading, {}))


def column_for(course: Course, assignments: dict[str, Assignment], key: str) -> GradeColumn:
    """The export's own column, whose heading carries the platform's id for it, or else a new one."""
    assignment, found = assignments[key], _candidates(course, assignments[key])
    if (chosen := course.chosen_columns.get(key, NEW)) not in (NEW, *course.platform_headings):
        raise _doubt(course, key, f"the column that you chose, {chosen!r}, is not in the latest export", found)
    if not found:
        brightspace = (
            f"{re.sub('[<>,]', '', assignment.title)} Points Grade <Numeric MaxPoints:{assignment.points:g}>"
        )
        return GradeColumn(brightspace if course.platform == "Brightspace" else assignment.title, "")
    if found[0].unfit:
        remedy = "export it as points (Points grade, Score or Real), and give that export to `cascade assign`"
        raise _doubt(course, key, f"{course.platform} takes no points into {found[0].heading!r}: {remedy}", [])
    if len(found) > 1:
        raise _doubt(course, key, "several columns have its name", found)
    if others := [
        each for each in assignments if each != key and found[0] in _candidates(course, assignments[each])
    ]:
        raise _doubt(course, key, f"{others[0]} would fill {found[0].heading!r} too", [])
    return found[0]


def refuse_other_marks(course: Course, key: str, column: GradeColumn, marks: dict[str, str]) -> None:
    """Stop if the export's column holds a mark that is not ours, now or earlier. Platforms round to two decimals."""
    others = []
    for student, cell in course.platform_cells.get(column.heading, {}).items():
        ours, value = (
            [marks.get(student, ""), *course.replaceable_marks.get(key, {}).get(student, [])],
            _number(cell),
        )
        close = value is not None and any(abs(value - n) < 0.006 for n in map(_number, ours) if n is not None)
        if not (close or cell in ours or _NO_MARK.fullmatch(cell)):
            others.append(f"{cell} for {student}")
    if others:
        reason = f"{column.heading!r} holds marks that cascade did not give ({len(others)}, such as {others[0]})"
        raise _doubt(course, key, f"{reason}, and choosing it overwrites them", [column])


def _doubt(course: Course, key: str, reason: str, columns: list[GradeColumn]) -> InputError:
    options = " or ".join(f'--column {key} "{name}"' for name in [*(each.heading for each in columns), NEW])
    return InputError(
        f"{reason}. To choose a column by its heading, run `cascade grade {course.folder}` with {options}"
    )


def describe(course: Course, assignment: Assignment, column: GradeColumn) -> str:
    """What the lecturer must know before an upload is used."""
    text = f"fills the column {column.heading!r}, out of {column.out_of or assignment.points:g}"
    if not column.name:
        text = f"makes a new column, {column.heading!r}, out of {assignment.points:g} (--column chooses another)"
    elif column.out_of not in (0, assignment.points):
        text += f" (scaled from {assignment.points:g})"
    if not column.out_of and (column.name or course.platform in ("Moodle", "Blackboard")):
        text += f"; see that the column is out of {assignment.points:g} on {course.platform}"
    if column.name and column.heading not in course.platform_cells:
        text += "; to check that it holds no other marks, give `cascade assign` a new export"
    where = f"replace those in {column.comments!r}" if column.comments else "travel in the feedback pages"
    return f"{text}; your comments {where}"
