"""The command assess."""

import argparse
from pathlib import Path

from cascade.cli.options import LIMITS, Commands, add_command, given_parameters, limits_of
from cascade.runner.parameters import ParameterisedNotebook
from cascade.runner.runs import SUMMARY


def _assess(arguments: argparse.Namespace) -> int:
    from cascade.runner.batch import run_notebooks

    given = {**given_parameters(arguments), "files": [str(file) for file in arguments.files]}
    status = run_notebooks(
        [ParameterisedNotebook("assess")], given, arguments.out, 1, limits_of(arguments), quiet=True
    )
    if not status:
        print((arguments.out / "assess" / SUMMARY).read_text(encoding="utf-8"), end="")
        print(f"Report: {arguments.out / 'assess' / 'report.html'}")
    return status


def add_commands(commands: Commands) -> None:
    each = add_command(
        commands, "assess", _assess, "estimate reliability from your own measurements", "-p", *LIMITS
    )
    each.add_argument("files", type=Path, nargs="+", metavar="FILE", help="CSV, TSV or xlsx")
    each.add_argument("--out", type=Path, default=Path("results"), metavar="DIR", help="default: results")
