"""`cascade assign`: from a class list to each student's copies."""

import shutil
import sys
from pathlib import Path

from cascade import locations
from cascade.classroom.course import Course, folder_name, require_nbgrader
from cascade.classroom.roster import read_roster
from cascade.errors import InputError
from cascade.files import writing
from cascade.runner.parameters import suggestion


def _source(course: Course, name: str) -> tuple[str, Path]:
    """An assignment's key and its source, from a key or a path."""
    known = {key: course.source(key) for key in course.assignments} | locations.notebooks("assignments")
    source = known.get(name, Path(name))
    if not source.is_file():
        raise InputError(f"no assignment {name}; {suggestion(name, known)}")
    key = name if name in known else locations.key_of(source)
    if key not in course.assignments:
        return key, source
    # Copies that are out must stay gradable, so a course keeps the source that it first used.
    if locations.file_hash(source) != locations.file_hash(course.source(key)):
        print(f"note: the course keeps its own, earlier copy of {key}", file=sys.stderr)
    return key, course.source(key)


def assign(roster: Path, out: Path, names: list[str], id_column: str | None = None) -> int:
    require_nbgrader()
    from cascade.classroom.assignment import Assignment

    students, course = read_roster(roster, id_column), Course.open(out, create=True)
    enrolled = {student.casefold().lstrip("0"): student for student in course.students if student not in students}
    for student in students:
        if student not in course.students and (earlier := enrolled.get(student.casefold().lstrip("0"))):
            raise InputError(
                f"{roster}: {student!r} looks like {earlier!r}, who is in the course already; spell the id that way"
            )
    sources = dict(_source(course, name) for name in names or course.assignments or locations.PAPERS)
    assignments = [Assignment(source) for source in sources.values()]

    with writing.sole_writer(out):
        for key, source in sources.items():
            if key not in course.assignments:
                course.source(key).parent.mkdir(exist_ok=True)
                if source.resolve() != course.source(key).resolve():
                    shutil.copyfile(source, course.source(key))
                course.assignments.append(key)
        added = len(students.keys() - course.students.keys())
        course.students |= students
        course.save()
        written = 0
        for student in course.students:
            for assignment in assignments:
                path = out / "release" / folder_name(student) / f"{assignment.key}.ipynb"
                if not path.exists():
                    with writing.replacing(path) as file:
                        file.write(assignment.copy_for(student, course.rng(student, assignment.key)))
                    written += 1
    print(
        f"{len(course.students)} students ({added} new); wrote {written} copies, a folder for each student, in {out / 'release'}"
    )
    print(
        f"Hand out only those folders. Keep {out / 'course.json'} private, and backed up: grading needs its secret."
    )
    return 0
