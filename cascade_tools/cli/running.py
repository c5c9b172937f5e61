"""The commands run, parameters and sweep."""

import argparse
from pathlib import Path

from cascade.reading.project_files import PAPERS
from cascade_tools.cli.options import LIMITS, Commands, add_command, given_parameters, limits_of
from cascade_tools.running.parameters import ParameterisedNotebook


def _run(arguments: argparse.Namespace) -> int:
    from cascade_tools.running.run_command import run_notebooks

    notebooks = [ParameterisedNotebook(name) for name in arguments.notebooks or PAPERS]
    given = given_parameters(arguments)
    return run_notebooks(notebooks, given, arguments.out, arguments.jobs, limits_of(arguments))


def _parameters(arguments: argparse.Namespace) -> int:
    for notebook in map(ParameterisedNotebook, arguments.notebooks or PAPERS):
        print(notebook.key)
        for each in notebook.parameters.values():
            annotation = f": {each.kind}" if each.kind else ""
            print(f"  {each.name}{annotation} = {each.default!r}")
            print(f"      {each.meaning}")
    return 0


def _sweep(arguments: argparse.Namespace) -> int:
    from cascade_tools.running.sweep import sweep

    notebook = ParameterisedNotebook(arguments.notebook)
    if arguments.out is None:
        arguments.out = Path("results", f"{notebook.key}-{arguments.grid.stem}")
    return sweep(notebook, arguments.grid, arguments.out, arguments.jobs, limits_of(arguments), arguments.scheduler)


def add_commands(commands: Commands) -> None:
    any_notebook = "a key or a path; without one, the five papers"
    each = add_command(
        commands, "run", _run, "execute notebooks and judge the printed results", "-p", "--jobs", *LIMITS
    )
    each.add_argument("notebooks", nargs="*", metavar="NOTEBOOK", help=any_notebook)
    each.add_argument("--out", type=Path, default=Path("results"), metavar="DIR", help="default: results")

    each = add_command(commands, "parameters", _parameters, "list notebooks' parameters, defaults and meanings")
    each.add_argument("notebooks", nargs="*", metavar="NOTEBOOK", help=any_notebook)

    each = add_command(
        commands, "sweep", _sweep, "run one notebook over a grid; repeat it to resume", "--jobs", *LIMITS
    )
    each.add_argument("notebook", metavar="NOTEBOOK", help="a key or a path")
    each.add_argument(
        "grid", type=Path, metavar="GRID", help="YAML with fixed: and vary:, or a table with a run per row"
    )
    each.add_argument("--out", type=Path, metavar="DIR", help="default: results/NOTEBOOK-GRID")
    each.add_argument(
        "--scheduler", metavar="ADDRESS", help="tls://HOST:PORT of a Dask scheduler whose workers share this disk"
    )
