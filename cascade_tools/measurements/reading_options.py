"""The options of `read_measurements`, checked and in one form."""

import os
import re
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from cascade_engine.errors import InputError

_SEPARATOR_NAMES = {"tab": "\t", "\\t": "\t", "space": " ", "comma": ",", "semicolon": ";"}


class StatedFile(NamedTuple):
    """A file, with the options that may differ between two files."""

    path: Path
    header_row: int | None
    separator: str | None


@dataclass(frozen=True)
class ReadingOptions:
    named: dict[str, str]  # headings by purpose: strength, stress, censored, count
    decimal: str | None
    survived_value: str | None
    pass_fail: bool
    ignore_columns: list[str]
    keep_rows: set[int]
    hidden_rows: str | None
    sheets: list[str]
    encoding: str | None
    same_unit: bool
    unwanted: str | None  # the role that is known already
    header_row: int | None = None
    separator: str | None = None


def one_of(name: str, value: Any, *allowed: str) -> str | None:
    if value not in (None, "", *allowed):
        raise InputError(f"{name} must be {' or '.join(map(repr, allowed))}, not {value!r}")
    return value or None


def listed(value: Any) -> list[Any]:
    """One thing, several or none, as a list."""
    if value is None or (isinstance(value, str) and not value):
        return []
    return list(value) if isinstance(value, Iterable) and not isinstance(value, str | bytes) else [value]


def row_numbers(name: str, value: Any) -> list[int]:
    texts = [text for each in listed(value) for text in re.split(r"[,\s]+", str(each).strip("[] "))]
    if not all(text.isdecimal() for text in texts):
        raise InputError(f"{name} takes row numbers, not {value!r}")
    return [*map(int, texts)]


def stated_files(files: Iterable[Any], header_row: Any, separator: Any) -> list[StatedFile]:
    paths = _paths(files)
    rows = _for_each_file(row_numbers("header_row", header_row), len(paths))
    separators = _for_each_file(_separators(separator), len(paths))
    return list(map(StatedFile, paths, rows, separators))


def _paths(files: Iterable[Any]) -> list[Path]:
    given = [each for file in files for each in listed(file)]
    if len(given) not in (1, 2):
        raise InputError(f"give one file of measurements, or two, not {len(given)}")
    for each in given:
        if not isinstance(each, str | os.PathLike):
            raise InputError(f"a file is given by its path, not by {type(each).__name__}")
    return [Path(os.path.expanduser(each)) for each in given]  # noqa: PTH111, as Path's own raises on ~$book.xlsx


def _separators(value: Any) -> list[str]:
    names: list[str] = []
    for text in map(str, listed(value)):
        names += text.split() or [text]  # two names in "tab ;", and one in " "
    marks = [_SEPARATOR_NAMES.get(name.lower(), name) for name in names]
    if any(len(mark) != 1 or mark.isalnum() or mark in '".\r\n' for mark in marks):
        raise InputError(f"separator must be one character, such as ';', or 'tab' or 'space', not {value!r}")
    return marks


def _for_each_file(values: list[Any], files: int) -> list[Any]:
    if len(values) > files:
        raise InputError("header_row and separator take one value, or one for each file")
    return values if len(values) == files else (values or [None]) * files
