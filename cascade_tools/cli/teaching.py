"""The commands assign and grade."""

import argparse
from pathlib import Path

from cascade_tools.cli.options import Commands, add_command, positive
from cascade_tools.extras import require
from cascade_tools.running.limits import Limits


def _limits(arguments: argparse.Namespace) -> Limits:
    return Limits(seconds=arguments.timeout, memory_mb=arguments.max_memory)


def _assign(arguments: argparse.Namespace) -> int:
    require("classroom", "nbgrader")
    from cascade_tools.classroom.assign import assign

    return assign(
        arguments.roster,
        arguments.out,
        arguments.assignment,
        arguments.id_column,
        arguments.encoding,
        _limits(arguments),
    )


def _grade(arguments: argparse.Namespace) -> int:
    require("classroom", "nbgrader")
    from cascade_tools.classroom.grade import grade

    return grade(
        arguments.course,
        arguments.submissions,
        arguments.jobs,
        _limits(arguments),
        arguments.regrade,
        arguments.encoding,
    )


def add_commands(commands: Commands) -> None:
    assign = add_command(
        commands, "assign", _assign, "write each student's own copy of the assignments", "--max-memory"
    )
    assign.add_argument("roster", type=Path, metavar="ROSTER", help="the class list, as CSV or xlsx")
    assign.add_argument("--out", type=Path, required=True, metavar="COURSE", help="the course folder")
    assign.add_argument(
        "--assignment", action="append", default=[], metavar="KEY", help="a key or a path; default: all five"
    )
    assign.add_argument(
        "--id-column", metavar="NAME", help="the heading of the students' ids; the course remembers it"
    )

    summary = "grade submissions; this runs the students' code with your rights"
    grade = add_command(commands, "grade", _grade, summary, "--jobs", "--max-memory")
    grade.add_argument("course", type=Path, metavar="COURSE")
    grade.add_argument("submissions", type=Path, nargs="?", metavar="SUBMISSIONS", help="a folder or a zip")
    grade.add_argument(
        "--regrade", action="store_true", help="run unchanged notebooks again, and take the new marks"
    )

    for each, table in ((assign, "the class list"), (grade, "marks.csv")):
        each.add_argument(
            "--timeout", type=positive, default=30, metavar="SECONDS", help="for each cell (%(default)s)"
        )
        each.add_argument("--encoding", metavar="NAME", help=f"of {table}, such as cp1250, if it is not Unicode")
