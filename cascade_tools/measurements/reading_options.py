"""The options of `read_measurements`, checked and in one form."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from cascade_engine.errors import InputError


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


def one_of(name: str, value: Any, *allowed: str) -> str | None:
    if value not in (None, "", *allowed):
        raise InputError(f"{name} must be {' or '.join(map(repr, allowed))}, not {value!r}")
    return value or None


def listed(value: Any) -> list[Any]:
    """One thing, several or none, as a list."""
    if value is None or (isinstance(value, str) and not value):
        return []
    return list(value) if isinstance(value, Iterable) and not isinstance(value, str | bytes) else [value]


def row_numbers(value: Any) -> set[int]:
    texts = [text for each in listed(value) for text in re.split(r"[,\s]+", str(each).strip())]
    if not all(text.isdecimal() for text in texts):
        raise InputError(f"keep_rows must be row numbers, not {value!r}")
    return set(map(int, texts))
