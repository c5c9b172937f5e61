"""The commands copy, new and book."""

import argparse
from pathlib import Path

from cascade_tools.cli.options import Commands, add_command


def _copy(arguments: argparse.Namespace) -> int:
    from cascade_tools.starters.new_files import copy_collection

    return copy_collection(arguments.folder)


def _new(arguments: argparse.Namespace) -> int:
    from cascade_tools.starters.new_files import new_paper

    return new_paper(arguments.key, arguments.simulation)


def _book(arguments: argparse.Namespace) -> int:
    from cascade_tools.book.build import build_book

    return build_book(arguments.out, arguments.jobs)


def add_commands(commands: Commands) -> None:
    add_command(commands, "copy", _copy, "copy the notebooks and data to a folder").add_argument(
        "folder", type=Path, metavar="DIR"
    )
    each = add_command(commands, "new", _new, "start the notebook and data folder of another paper")
    each.add_argument("key", metavar="KEY")
    each.add_argument("--simulation", action="store_true", help="the paper's table comes from a simulation")

    each = add_command(
        commands, "book", _book, "build the notebooks, errata and manual as a site that opens offline", "--jobs"
    )
    each.add_argument("--out", type=Path, default=Path("site"), metavar="DIR", help="default: site")
