"""The commands assign and grade."""

import argparse
from pathlib import Path

from cascade.cli.options import Commands, add_command, positive


def _assign(arguments: argparse.Namespace) -> int:
    from cascade.classroom.assign import assign

    return assign(arguments.roster, arguments.out, arguments.assignment, arguments.id_column)


def _grade(arguments: argparse.Namespace) -> int:
    from cascade.classroom.grade import grade

    return grade(arguments.course, arguments.submissions, arguments.jobs, arguments.timeout)


def add_commands(commands: Commands) -> None:
    each = add_command(commands, "assign", _assign, "write each student's own copy of the assignments")
    each.add_argument("roster", type=Path, metavar="ROSTER", help="the class list, as CSV or xlsx")
    each.add_argument("--out", type=Path, required=True, metavar="COURSE", help="the course folder")
    each.add_argument(
        "--assignment", action="append", default=[], metavar="KEY", help="a key or a path; default: all five"
    )
    each.add_argument("--id-column", metavar="NAME", help="the heading of the students' ids")

    each = add_command(
        commands, "grade", _grade, "grade submissions; this runs the students' code with your rights", "--jobs"
    )
    each.add_argument("course", type=Path, metavar="COURSE")
    each.add_argument("submissions", type=Path, nargs="?", metavar="SUBMISSIONS", help="a folder or a zip")
    each.add_argument("--timeout", type=positive, default=30, metavar="SECONDS", help="for each cell (%(default)s)")
