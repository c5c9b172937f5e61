"""`cascade assign`: from a class list to each student's copies."""

import shutil
import sys
from pathlib import Path

from cascade import locations
from cascade.errors import InputError
from cascade.tools import storage
from cascade.tools.classroom.course import Course, folder_name, require_nbgrader
from cascade.tools.classroom.roster import read_roster
from cascade.tools.parameters import suggestion


def assign(roster: Path, out: Path, names: list[str], id_column: str | None = None) -> int:
    require_nbgrader()
    from cascade.tools.classroom.assignment import Assignment

    students, course = read_roster(roster, id_column), Course.open(out, create=True)
    enrolled = {student.casefold().lstrip("0"): student for student in course.students if student not in students}
    for student in students:
        if student not in course.students and (earlier := enrolled.get(student.casefold().lstrip("0"))):
            raise InputError(
                f"{roster}: {student!r} looks like {earlier!r}, who is in the course already; spell the id that way"
            )
    sources, known = {}, locations.notebooks("assignments")
    for name in names or course.assignments or locations.PAPERS:
        key = name if name in known or name in course.assignments else locations.key_of(Path(name))
        if key != name and not Path(name).is_file() or (key == name and name not in (*known, *course.assignments)):
            raise InputError(f"no assignment {name}; {suggestion(name, known)}")
        # Copies that are out must stay gradable, so a course keeps the source that it first used.
        source = Path(name) if key != name else known.get(key)
        if key in course.assignments:
            if source and locations.file_hash(source) != locations.file_hash(course.source(key)):
                print(f"note: the course keeps its own, earlier copy of {key}", file=sys.stderr)
            source = course.source(key)
        assert source is not None
        sources[key] = source
    assignments = [Assignment(source) for source in sources.values()]

    with storage.sole_writer(out):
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
                    with storage.replacing(path) as file:
                        file.write(assignment.copy_for(student, course.rng(student, assignment.key)))
                    written += 1
    print(
        f"{len(course.students)} students ({added} new); wrote {written} copies, a folder for each student, in {out / 'release'}"
    )
    print(
        f"Hand out only those folders. Keep {out / 'course.json'} private, and backed up: grading needs its secret."
    )
    return 0
