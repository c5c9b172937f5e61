"""The options that several commands share."""

import argparse
import re
from typing import Any

from cascade_engine.errors import InputError
from cascade_tools.running.limits import DEFAULT_LIMITS, Limits
from cascade_tools.running.parameters import repeats
from cascade_tools.running.pool import default_jobs

Commands = Any  # argparse keeps the type of add_subparsers() private
VALUE_MARK = "\0"  # no shell can pass it


def positive(text: str) -> int:
    if not text.isdecimal() or int(text) < 1:
        raise argparse.ArgumentTypeError(f"must be a whole number of 1 or more, not {text}")
    return int(text)


def with_values_marked(words: list[str]) -> list[str]:
    """argparse would take a parameter's value such as -1e-3 for an option."""
    marked = list(words)
    for index in range(2, len(words)):
        if words[index - 2] in ("-p", "--parameter") and re.match(r"-(?!-|p$)", words[index]):
            marked[index] = VALUE_MARK + words[index]
    return marked


def given_parameters(arguments: argparse.Namespace) -> dict[str, str]:
    if repeated := repeats(name for name, _ in arguments.parameter):
        raise InputError(f"{repeated[0]} is given twice")
    return {name: value.removeprefix(VALUE_MARK) for name, value in arguments.parameter}


def limits_of(arguments: argparse.Namespace) -> Limits:
    return Limits(arguments.timeout, arguments.max_memory, arguments.max_output)


SHARED: dict[str, tuple[float, str, str]] = {
    "--jobs": (default_jobs(), "N", "kernels at once"),
    "--timeout": (DEFAULT_LIMITS.seconds, "SECONDS", "for each run"),
    "--max-memory": (DEFAULT_LIMITS.memory_mb, "MB", "for each run's kernel"),
    "--max-output": (DEFAULT_LIMITS.output_mb, "MB", "that a run's cells print and display"),
}
LIMITS = ("--timeout", "--max-memory", "--max-output")


def add_command(
    commands: Commands, name: str, action: object, summary: str, *shared: str
) -> argparse.ArgumentParser:
    command = commands.add_parser(name, help=summary, description=summary, allow_abbrev=False)
    command.set_defaults(action=action)
    for flag in shared:
        if flag == "-p":
            pair: dict[str, Any] = {"nargs": 2, "metavar": ("NAME", "VALUE"), "help": "see `cascade parameters`"}
            command.add_argument("-p", "--parameter", action="append", default=[], **pair)
        else:
            default, unit, meaning = SHARED[flag]
            command.add_argument(
                flag, type=positive, default=default, metavar=unit, help=f"{meaning} ({default:g})"
            )
    return command
