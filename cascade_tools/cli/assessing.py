"""The command assess."""

import argparse
from pathlib import Path

from cascade.reading import project_files
from cascade_tools.cli.options import LIMITS, Commands, add_command, given_parameters, limits_of
from cascade_tools.running.parameters import ParameterisedNotebook
from cascade_tools.running.runs import SUMMARY


def _assess(arguments: argparse.Namespace) -> int:
    from cascade_tools.running.run_command import run_notebooks

    given = {**given_parameters(arguments), "files": [str(file) for file in arguments.files]}
    # By its path: by its key, a notebook of the user's own with that name would be found first.
    notebook = ParameterisedNotebook(project_files.shipped() / "notebooks" / "06_assess.ipynb")
    status = run_notebooks([notebook], given, arguments.out, 1, limits_of(arguments), quiet=True)
    if not status:
        folder = arguments.out / "assess"
        print((folder / SUMMARY).read_text(encoding="utf-8"), end="")
        print(f"Report: {folder / 'report.html'}")
    return status


def add_commands(commands: Commands) -> None:
    each = add_command(commands, "assess", _assess, "estimate reliability from your measurements", "-p", *LIMITS)
    each.epilog = (
        "For example: cascade assess bolts.csv -p n 3 -p k 0.8 -p target 1e-4. For a side that was not measured, give "
        "design_load, stress_law or strength_law. To say how a file is laid out: -p header_row 4 -p separator tab. "
        "`cascade parameters assess` lists every option."
    )
    each.add_argument("files", type=Path, nargs="+", metavar="FILE", help="CSV, TSV or xlsx")
    each.add_argument("--out", type=Path, default=Path("results"), metavar="DIR", help="default: results")
