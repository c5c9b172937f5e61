"""The `cascade` command. Exit status: 0 for success, 1 when a notebook or a check fails, 2 for bad input."""

import argparse
import io
import re
import signal
import sys
import threading
from pathlib import Path

from cascade import __version__
from cascade.errors import InputError
from cascade.locations import PAPERS
from cascade.runner.parameters import ParameterisedNotebook, repeats
from cascade.runner.pool import default_jobs
from cascade.runner.runs import DEFAULT_SECONDS, SUMMARY

# Each command imports its own tools, so that none waits for another's libraries.


def _given(arguments: argparse.Namespace) -> dict[str, str]:
    if repeated := repeats(name for name, _ in arguments.parameter):
        raise InputError(f"{repeated[0]} is given twice")
    return {name: value.removeprefix("\0") for name, value in arguments.parameter}


def _run(arguments: argparse.Namespace) -> int:
    from cascade.runner.batch import run_notebooks

    notebooks = [ParameterisedNotebook(name) for name in arguments.notebooks or PAPERS]
    return run_notebooks(notebooks, _given(arguments), arguments.out, arguments.jobs, arguments.timeout)


def _parameters(arguments: argparse.Namespace) -> int:
    for notebook in map(ParameterisedNotebook, arguments.notebooks or PAPERS):
        print(notebook.key)
        for each in notebook.parameters.values():
            print(f"  {each.name}{f': {each.kind}' if each.kind else ''} = {each.default!r}\n      {each.meaning}")
    return 0


def _sweep(arguments: argparse.Namespace) -> int:
    from cascade.runner.sweep import sweep

    notebook = ParameterisedNotebook(arguments.notebook)
    out = arguments.out or Path("results", f"{notebook.key}-{arguments.grid.stem}")
    return sweep(notebook, arguments.grid, out, arguments.jobs, arguments.timeout, arguments.scheduler)


def _copy(arguments: argparse.Namespace) -> int:
    from cascade.runner.starters import copy_collection

    return copy_collection(arguments.folder)


def _new(arguments: argparse.Namespace) -> int:
    from cascade.runner.starters import new_paper

    return new_paper(arguments.key)


def _book(arguments: argparse.Namespace) -> int:
    from cascade.runner.book import build_book

    return build_book(arguments.out, arguments.jobs)


def _assign(arguments: argparse.Namespace) -> int:
    from cascade.classroom.assign import assign

    return assign(arguments.roster, arguments.out, arguments.assignment, arguments.id_column)


def _grade(arguments: argparse.Namespace) -> int:
    from cascade.classroom.grade import grade

    return grade(arguments.course, arguments.submissions, arguments.jobs, arguments.timeout)


def _assess(arguments: argparse.Namespace) -> int:
    from cascade.runner.batch import run_notebooks

    given = {**_given(arguments), "files": [str(file) for file in arguments.files]}
    status = run_notebooks(
        [ParameterisedNotebook("assess")], given, arguments.out, 1, arguments.timeout, quiet=True
    )
    if not status:
        print((arguments.out / "assess" / SUMMARY).read_text(encoding="utf-8"), end="")
        print(f"Report: {arguments.out / 'assess' / 'report.html'}")
    return status


def _positive(text: str) -> int:
    if not text.isdecimal() or int(text) < 1:
        raise argparse.ArgumentTypeError(f"must be a whole number of 1 or more, not {text}")
    return int(text)


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="cascade", description="Reproduce, teach and apply cascade reliability.")
    parser.add_argument("--version", action="version", version=__version__)
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    options: dict[str, tuple[tuple[str, ...], dict]] = {
        "-p": (
            ("-p", "--parameter"),
            {
                "nargs": 2,
                "action": "append",
                "default": [],
                "metavar": ("NAME", "VALUE"),
                "help": "see `cascade parameters`",
            },
        ),
        "--jobs": (
            ("--jobs",),
            {"type": _positive, "default": default_jobs(), "metavar": "N", "help": "kernels at once"},
        ),
        "--timeout": (
            ("--timeout",),
            {
                "type": _positive,
                "default": DEFAULT_SECONDS,
                "metavar": "SECONDS",
                "help": "for each run (%(default)g)",
            },
        ),
    }

    def command(name: str, action: object, summary: str, *shared: str) -> argparse.ArgumentParser:
        each = commands.add_parser(name, help=summary, description=summary, allow_abbrev=False)
        each.set_defaults(action=action)
        for option in shared:
            each.add_argument(*options[option][0], **options[option][1])
        return each

    any_notebook = "a key or a path; without one, the five papers"
    each = command("run", _run, "execute notebooks and judge the printed results", "-p", "--jobs", "--timeout")
    each.add_argument("notebooks", nargs="*", metavar="NOTEBOOK", help=any_notebook)
    each.add_argument("--out", type=Path, default=Path("results"), metavar="DIR", help="default: results")

    each = command("parameters", _parameters, "list notebooks' parameters, defaults and meanings")
    each.add_argument("notebooks", nargs="*", metavar="NOTEBOOK", help=any_notebook)

    each = command("sweep", _sweep, "run one notebook over a grid; repeat it to resume", "--jobs", "--timeout")
    each.add_argument("notebook", metavar="NOTEBOOK", help="a key or a path")
    each.add_argument(
        "grid", type=Path, metavar="GRID", help="YAML with fixed: and vary:, or a table with a run per row"
    )
    each.add_argument("--out", type=Path, metavar="DIR", help="default: results/NOTEBOOK-GRID")
    each.add_argument("--scheduler", metavar="ADDRESS", help="a Dask scheduler whose workers share this disk")

    command("copy", _copy, "copy the notebooks and data to a folder").add_argument(
        "folder", type=Path, metavar="DIR"
    )
    command("new", _new, "start the notebook and data folder of another paper").add_argument("key", metavar="KEY")

    each = command("book", _book, "build the notebooks, errata and manual as a site that opens offline", "--jobs")
    each.add_argument("--out", type=Path, default=Path("site"), metavar="DIR", help="default: site")

    each = command("assign", _assign, "write each student's own copy of the assignments")
    each.add_argument("roster", type=Path, metavar="ROSTER", help="the class list, as CSV or xlsx")
    each.add_argument("--out", type=Path, required=True, metavar="COURSE", help="the course folder")
    each.add_argument(
        "--assignment", action="append", default=[], metavar="KEY", help="a key or a path; default: all five"
    )
    each.add_argument("--id-column", metavar="NAME", help="the heading of the students' ids")

    each = command("grade", _grade, "grade submissions; this runs the students' code with your rights", "--jobs")
    each.add_argument("course", type=Path, metavar="COURSE")
    each.add_argument("submissions", type=Path, nargs="?", metavar="SUBMISSIONS", help="a folder or a zip")
    each.add_argument(
        "--timeout", type=_positive, default=30, metavar="SECONDS", help="for each cell (%(default)s)"
    )

    each = command("assess", _assess, "estimate reliability from your own measurements", "-p", "--timeout")
    each.add_argument("files", type=Path, nargs="+", metavar="FILE", help="CSV, TSV or xlsx")
    each.add_argument("--out", type=Path, default=Path("results"), metavar="DIR", help="default: results")
    return parser


def main(words: list[str] | None = None) -> int:
    words = list(sys.argv[1:] if words is None else words)
    for index in range(2, len(words)):  # argparse would take a value such as -1e-3 for an option
        if words[index - 2] in ("-p", "--parameter") and re.match(r"-(?!-|p$)", words[index]):
            words[index] = f"\0{words[index]}"
    arguments = _parser().parse_args(words)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")  # a Windows console may lack Greek letters
    if threading.current_thread() is threading.main_thread():
        signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        return arguments.action(arguments)
    except InputError as error:
        print(f"cascade: {error}", file=sys.stderr)
        return 2
    except OSError as error:
        print(f"cascade: {error}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        print("cascade: interrupted; nothing unfinished was kept", file=sys.stderr)
        return 130
