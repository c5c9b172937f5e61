"""The commands copy, new and book."""

import argparse
from pathlib import Path

from cascade_tools.cli.options import Commands, add_command


def _copy(arguments: argparse.Namespace) -> int:
    from cascade_tools.starters.new_files import copy_collection

    return copy_collection(arguments.folder)


def _new(arguments: argparse.Namespace) -> int:
    from cascade_tools.starters.new_files import new_paper, new_study

    if arguments.study:
        return new_study(arguments.key)
    return new_paper(arguments.key, arguments.simulation)


def _book(arguments: argparse.Namespace) -> int:
    from cascade_tools.book.build import build_book

    return build_book(arguments.out, arguments.jobs)


def add_commands(commands: Commands) -> None:
    copy = add_command(commands, "copy", _copy, "copy the notebooks, their data and the manual to a folder")
    copy.add_argument("folder", type=Path, metavar="DIR")

    new = add_command(commands, "new", _new, "start a notebook that audits another paper, or writes your own")
    new.add_argument("key", metavar="KEY")
    kind = new.add_mutually_exclusive_group()
    kind.add_argument("--simulation", action="store_true", help="the paper's table comes from a simulation")
    kind.add_argument(
        "--study", action="store_true", help="write your own paper: a law, a simulation study and data"
    )

    book = add_command(
        commands, "book", _book, "build the notebooks, errata and manual as a site that opens offline", "--jobs"
    )
    book.add_argument("--out", type=Path, default=Path("site"), metavar="DIR", help="default: site")
