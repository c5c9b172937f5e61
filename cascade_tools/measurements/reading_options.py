"""The options of `read_measurements`, checked and in one form."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from cascade_engine.errors import InputError

_SEPARATOR_NAMES = {"tab": "\t", "\\t": "\t", "space": " ", "comma": ",", "semicolon": ";"}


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
    texts = [text for each in listed(value) for text in re.split(r"[,\s]+", str(each).strip())]
    if not all(text.isdecimal() for text in texts):
        raise InputError(f"{name} takes row numbers, not {value!r}")
    return [*map(int, texts)]


def separators(value: Any) -> list[str]:
    found = [_SEPARATOR_NAMES.get(str(each).lower(), str(each)) for each in listed(value)]
    if any(len(each) != 1 or each.isalnum() or each in '".\r\n' for each in found):
        raise InputError(f"separator must be one character, such as ';', or 'tab' or 'space', not {value!r}")
    return found


def for_each_file(name: str, values: list[Any], files: int) -> list[Any]:
    if len(values) > files:
        raise InputError(f"{name} takes one value, or one for each file, not {len(values)}")
    return values if len(values) == files else (values or [None]) * files
