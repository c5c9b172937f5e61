"""The commands assign and grade."""

import argparse
from pathlib import Path

from cascade_tools.cli.options import Commands, add_command, positive
from cascade_tools.extras import require
from cascade_tools.running.limits import Limits


def _assign(given: argparse.Namespace) -> int:
    require("classroom", "nbgrader")
    from cascade_tools.classroom.assign import assign

    limits = Limits(given.timeout, given.max_memory)
    return assign(given.roster, given.out, given.assignment, given.id_column, given.encoding, limits)


def _grade(given: argparse.Namespace) -> int:
    require("classroom", "nbgrader")
    from cascade_tools.classroom.grade import grade

    limits = Limits(given.timeout, given.max_memory)
    return grade(given.course, given.submissions, given.jobs, limits, given.regrade, given.encoding, given.column)


def add_commands(commands: Commands) -> None:
    assign = add_command(commands, "assign", _assign, "write each student's own assignments", "--max-memory")
    assign.add_argument("roster", type=Path, metavar="ROSTER", help="the class list, as CSV or xlsx")
    assign.add_argument("--out", type=Path, required=True, metavar="COURSE", help="the course folder")
    meaning = "a key or a path; default: the five papers, or what the course has already"
    assign.add_argument("--assignment", action="append", default=[], metavar="KEY", help=meaning)
    assign.add_argument("--id-column", metavar="NAME", help="the heading of the ids; the course remembers it")

    summary = "grade submissions; this runs the students' code with your rights"
    grade = add_command(commands, "grade", _grade, summary, "--jobs", "--max-memory")
    grade.add_argument("course", type=Path, metavar="COURSE")
    grade.add_argument("submissions", type=Path, nargs="?", metavar="SUBMISSIONS", help="a folder or a zip")
    grade.add_argument("--regrade", action="store_true", help="run unchanged notebooks again, for new marks")
    meaning = "the platform's column for an assignment's upload, or `new`; the course remembers it"
    grade.add_argument("--column", nargs=2, action="append", default=[], metavar=("KEY", "HEADING"), help=meaning)

    for each, table in ((assign, "the class list"), (grade, "marks.csv")):
        each.add_argument("--timeout", type=positive, default=30, metavar="SECONDS", help="for each cell (30)")
        each.add_argument("--encoding", metavar="NAME", help=f"of {table}, such as cp1250, if it is not Unicode")
