"""Read strengths and stresses from files as people save them. docs/measurements.md lists the layouts."""

import functools
import math
from collections import Counter
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from scipy import stats

from cascade.errors import InputError
from cascade.files.numerals import decimal_mark, standard_form
from cascade.files.spreadsheet import Table, _header_of, find_tables
from cascade.inference.reading import headings, layouts
from cascade.inference.reading.headings import ROLES, bare
from cascade.inference.reading.layouts import Selection

_PADDING = {"", "na", "nan", "n/a", "#n/a", "null"}  # under the end of the shorter column


@dataclass(frozen=True)
class Column:
    """One role's values, and where each was read."""

    source: str
    heading: str
    role: str | None
    unit: str
    values: np.ndarray
    censored: np.ndarray
    rows: np.ndarray

    @property
    def sample(self) -> Any:
        return stats.CensoredData.right_censored(self.values, self.censored) if self.censored.any() else self.values


@dataclass(frozen=True)
class Measurements:
    """`strength` and `stress` are arrays or `scipy.stats.CensoredData`; None where the files have none."""

    strength: Any
    stress: Any
    unit: str
    notes: list[str]
    columns: dict[str, Column] = field(repr=False)


def read_measurements(
    *files: str | Path,
    strength_column: str | None = None,
    stress_column: str | None = None,
    censored_column: str | None = None,
    decimal: str | None = None,
    strengths_only: bool = False,
) -> Measurements:
    """Read one file, or a file of strengths and a file of stresses.

    The options name a column by its heading; `censored_column` marks the censored strengths.
    `decimal` is "." or ",", for a file where a number such as 1,234 could be either.
    """
    if len(files) not in (1, 2):
        raise InputError(f"give one file of measurements, or two, not {len(files)}")
    if decimal not in (None, ".", ","):
        raise InputError(f"decimal must be '.' or ',', not {decimal!r}")
    options = [{"strength": strength_column, "censored": censored_column}, {"stress": stress_column}]
    notes: list[str] = []
    found: list[Column] = []
    for file, own in zip(files, options if files[1:] else [options[0] | options[1]], strict=True):
        found += _read_file(file, {purpose: name for purpose, name in own.items() if name}, decimal, notes)
    columns = _assign_roles(found, notes, two_files=len(files) == 2)
    if strengths_only and (unused := columns.pop("stress", None)):
        notes.append(f"{unused.heading!r} in {unused.source} is not used")
    units = [column for column in columns.values() if column.unit]
    if len(units) == 2 and not headings.same_unit(units[0].unit, units[1].unit):
        one, other = (f"{column.source} has {column.heading!r} in {column.unit}" for column in units)
        raise InputError(f"the units in the header rows differ: {one}, and {other}; convert one of them")
    strength, stress = (columns[role].sample if role in columns else None for role in ROLES)
    return Measurements(strength, stress, units[0].unit if units else "", notes, columns)


def _read_file(file: str | Path, named: dict[str, str], decimal: str | None, notes: list[str]) -> list[Column]:
    score = functools.partial(layouts.header_score, named=named)
    tables = find_tables(Path(file), functools.partial(_header_of, score=score))
    if not tables:
        raise InputError(f"{file}: found no header with names such as strength and stress")
    for name in named.values():
        if not any(layouts.columns_named(table, name) for table in tables):
            raise InputError(f"{file}: no column is headed {name!r}; there are {tables[0].header}")
    telling = [score(table.header) > 2 or bool(layouts.role_in_name(table)) for table in tables]
    found = []
    for table, is_data in zip(tables, telling, strict=True):
        if any(telling) and not is_data:
            notes.append(f"{table.source} was not read: its header names no strength or stress")
            continue
        selections = layouts.select(table, named)
        used = {index for each in selections for index in (each.index, each.label, each.flag)}
        if unread := [heading for index, heading in enumerate(table.header) if heading and index not in used]:
            notes.append(f"{table.source}: no values were taken from {', '.join(map(repr, unread))}")
        _refuse_summaries(table, used)
        texts = ((row, bare(cells[each.index])) for each in selections for row, cells in each.rows)
        mark = decimal or decimal_mark(table, texts, "decimal")
        found += [_column(table, each, mark, notes) for each in selections]
    return found


def _refuse_summaries(table: Table, used: set[int | None]) -> None:
    """A mean at the foot of a column would pass for one more measurement. A remark that recurs is not one."""
    foot = [(row, text) for row, cells in table.rows[-20:] for index, text in enumerate(cells) if index not in used]
    counts = Counter(text for _, text in foot)
    for row, text in foot:
        if counts[text] == 1 and headings.is_summary(text):
            raise table.error(row, f"{text!r} is a summary, not a measurement; remove the row, or reword the cell")


def _assign_roles(found: list[Column], notes: list[str], two_files: bool) -> dict[str, Column]:
    roles = [column.role for column in found]
    if len(found) > 2 or (len(found) == 2 and roles[0] == roles[1] and not two_files):
        listing = "; ".join(f"{column.heading!r} in {column.source}" for column in found)
        raise InputError(f"more than one set of strengths or stresses: {listing}; keep one of each")
    # Strengths come first, unless the names plainly say otherwise. A "peak load" may well be a test result.
    plainly_stress = roles[0] == "stress" and "stress" in headings.words_of(
        f"{found[0].heading} {Path(found[0].source).name}"
    )
    if len(found) == 2 and roles[0] != roles[1] and (plainly_stress or roles[1] == "strength"):
        found = found[::-1]
    columns = dict(zip(ROLES[roles == ["stress"] :], found, strict=False))
    notes += [
        f"{each.heading!r} in {each.source} is read as the {role}"
        for role, each in columns.items()
        if each.role != role
    ]
    return columns


def _column(table: Table, where: Selection, mark: str, notes: list[str]) -> Column:
    heading, rows, index, flag = table.header[where.index], where.rows, where.index, where.flag
    meaning = functools.cache(lambda text: headings.is_censored(text, where.flag_kind))
    last = next((at for at in reversed(range(len(rows))) if rows[at][1][index].lower() not in _PADDING), -1)
    read, gaps = [], []
    for at, (row, cells) in enumerate(rows):
        text, flagged = cells[index], flag is not None and meaning(cells[flag])
        if at > last or not text:
            if where.label is not None or (flagged and where.flag_kind == "censored"):
                raise table.error(row, f"there is no value under {heading!r}")
            gaps += [row] * (at < last)
            continue
        number = bare(text)
        if (form := standard_form(number, mark)) is None or not math.isfinite(value := float(form)):
            cause = (
                "is left-censored, and only right-censoring can be fitted" if text[0] in "<≤" else "is not a number"
            )
            raise table.error(row, f"{text[:40]!r} under {heading!r} {cause}")
        if flag is not None and (flagged is None or (number != text and not flagged and cells[flag])):
            raise table.error(
                row, f"cannot tell from {cells[flag]!r} under {table.header[flag]!r} whether {text} is censored"
            )
        read.append((value, number != text or flagged, row))
    if not read:
        raise table.error(None, f"there are no values under {heading!r}")
    if gaps:
        notes.append(
            f"{table.source}: {heading!r} is empty in {len(gaps)} rows among its values, first in row {gaps[0]}"
        )
    values, censored, numbers = np.array(read).T
    unit = _unit_beside(table, where) or headings.unit_of(heading)
    return Column(
        table.source, heading, where.role, unit, values.copy(), censored.astype(bool), numbers.astype(int)
    )


def _unit_beside(table: Table, where: Selection) -> str:
    """The unit that a column of units gives these rows."""
    for index, heading in enumerate(table.header):
        if {"unit", "units"} & headings.words_of(heading) and headings.role_of(heading) in (where.role, None):
            first_rows = {cells[index]: row for row, cells in reversed(where.rows)}
            units = sorted(filter(headings.is_unit, first_rows), key=first_rows.__getitem__)
            for unit in units:
                if not headings.same_unit(unit, units[0]):
                    raise table.error(
                        first_rows[unit], f"the unit changes from {units[0]} to {unit}; convert the values"
                    )
            if units:
                return units[0]
    return ""
