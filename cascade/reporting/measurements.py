"""Read strengths and stresses from files as people save them. docs/measurements.md lists the layouts."""

import math
import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from scipy import stats

from cascade.errors import InputError
from cascade.reporting import headings
from cascade.reporting.headings import ROLES
from cascade.reporting.numerals import decimal_mark, is_number, standard_form
from cascade.reporting.spreadsheet import Row, Table, plain, read_tables

_PADDING = {"na", "nan", "n/a", "#n/a", "null"}
_SUMMARIES = re.compile(
    r"(grand |sub ?)?total|sum|mean|average|median|min(imum)?|max(imum)?|count|sd|std ?(dev)?|stdev"
)
_VALUE_NAMES = {"value", "values", "measurement", "reading", "result"}
_LABEL_NAMES = {"id", "no", "nr", "number", "specimen", "sample", "test", "index", "run", "batch", "lot", "date"}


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
) -> Measurements:
    """Read one file, or a file of strengths and a file of stresses.

    The options name a column by its heading; `censored_column` marks the censored strengths.
    `decimal` is "." or ",", for a file where a number such as 1,234 could be either.
    """
    if len(files) not in (1, 2):
        raise InputError(f"give one file of measurements, or two, not {len(files)}")
    if decimal not in (None, ".", ","):
        raise InputError(f"decimal must be '.' or ',', not {decimal!r}")
    options = zip((*ROLES, "censored"), (strength_column, stress_column, censored_column), strict=True)
    named = {purpose: name for purpose, name in options if name}
    reader = _Reader(named, decimal)
    found = [column for file in files for table in reader.tables(file) for column in reader.columns(table)]
    if unused := [name for purpose, name in named.items() if purpose not in reader.used]:
        raise InputError(f"{', '.join(map(str, files))}: no column is headed {unused[0]!r}")
    columns = _assign_roles(found, reader.notes, two_files=len(files) == 2)
    units = [column for column in columns.values() if column.unit]
    if len(units) == 2 and not headings.same_unit(units[0].unit, units[1].unit):
        one, other = (f"{column.source} has {column.heading!r} in {column.unit}" for column in units)
        raise InputError(f"the units in the header rows differ: {one}, and {other}; convert one of them")
    strength, stress = (columns[role].sample if role in columns else None for role in ROLES)
    return Measurements(strength, stress, units[0].unit if units else "", reader.notes, columns)


def _assign_roles(found: list[Column], notes: list[str], two_files: bool) -> dict[str, Column]:
    roles = [column.role for column in found]
    if len(found) > 2 or (len(found) == 2 and roles[0] == roles[1] and not two_files):
        listing = "; ".join(f"{column.heading!r} in {column.source}" for column in found)
        raise InputError(f"more than one set of strengths or stresses: {listing}; keep one of each")
    if len(found) == 2 and roles[0] != roles[1] and (roles[0] == "stress" or roles[1] == "strength"):
        found = found[::-1]
    columns = dict(zip(ROLES[roles == ["stress"] :], found, strict=False))
    notes += [
        f"{each.heading!r} in {each.source} is read as the {role}"
        for role, each in columns.items()
        if each.role != role
    ]
    return columns


class _Reader:
    def __init__(self, named: dict[str, str], decimal: str | None) -> None:
        self.named, self.decimal = named, decimal
        self.used: set[str] = set()
        self.notes: list[str] = []

    def score(self, cells: list[str]) -> int:
        cells = [cell for cell in cells if cell]
        chosen = sum(plain(cell) == plain(name) for cell in cells for name in self.named.values())
        if not chosen and any(is_number(_bare(cell)) for cell in cells):
            return 0
        if len(cells) == 2 and headings.role_of(cells[0]) and headings.is_unit(cells[1]):
            return 0  # one heading, "Strength, MPa", split at its comma
        bare = [plain(cell.replace(headings.unit_of(cell) or "\0", "")) for cell in cells]
        exact = sum(headings.is_role(name) or name in _VALUE_NAMES for name in bare)
        hinted = sum(
            bool(headings.role_of(cell) or headings.flag_kind(cell)) for cell in cells if len(cell.split()) < 5
        )
        return 1 + 8 * chosen + 3 * exact + 2 * hinted + (len(cells) > 1)

    def tables(self, file: str | Path) -> list[Table]:
        """A workbook's sheets of measurements, without its sheets of notes."""
        tables = read_tables(file, self.score, "names such as strength and stress")
        kept = [table for table in tables if self.score(table.header) > 2 or headings.role_of(_last_name(table))]
        self.notes += [
            f"{table.source} was not read: its header names no strength or stress"
            for table in tables
            if kept and table not in kept
        ]
        return kept or tables

    def _named(self, table: Table, purpose: str) -> list[int]:
        name = self.named.get(purpose)
        exact = [index for index, heading in enumerate(table.header) if heading == name]
        loose = [
            index
            for index, heading in enumerate(table.header)
            if name
            and plain(name) in (plain(heading), plain(heading.replace(headings.unit_of(heading) or "\0", "")))
        ]
        if exact or loose:
            self.used.add(purpose)
        return exact or loose

    def columns(self, table: Table) -> list[Column]:
        for row, cells in table.above:
            if all(is_number(_bare(cell)) for cell in cells if cell):
                raise table.error(
                    row, "a number stands above the header; the file needs a heading such as strength on top"
                )
        if not table.rows:
            raise table.error(None, "there are no values under the header")
        header, first = table.header, table.rows[0][1]
        if all(headings.is_unit(cell) or cell in ("", "-") for cell in first):  # a row of units
            table.header = header = [
                f"{name} ({unit.strip('()[]')})" if headings.is_unit(unit) else name
                for name, unit in zip(header, first, strict=True)
            ]
            table.rows = table.rows[1:]
        top = [[cells[index] for _, cells in table.rows[:50] if cells[index]] for index in range(len(header))]
        flags = self._named(table, "censored") or [
            index for index, name in enumerate(header) if headings.flag_kind(name)
        ]
        free = [index for index, name in enumerate(header) if index not in flags and not headings.flag_kind(name)]
        labels = [
            index for index in free if top[index] and sum(map(headings.is_role, top[index])) > len(top[index]) / 2
        ]
        chosen = {role: self._named(table, role) for role in ROLES}
        taken = [*labels, *chosen["strength"], *chosen["stress"]]
        for role in ROLES:
            if role not in self.named and not labels:
                hinted = [index for index in free if index not in taken and headings.role_of(header[index]) == role]
                chosen[role] = [
                    index
                    for index in hinted
                    if not set(plain(header[index]).split()) & (_LABEL_NAMES | {"unit", "units"})
                ]
        groups: list[tuple[str | None, list[int], list[Row]]] = [
            (role, chosen[role], table.rows) for role in ROLES if chosen[role]
        ]
        if labels or not groups:
            numeric = [
                index for index in free if header[index] and any(is_number(_bare(cell)) for cell in top[index])
            ]
            values = taken[len(labels) :][:1] or [
                index for index in numeric if _VALUE_NAMES & set(plain(header[index]).split())
            ]
            values = values or [index for index in numeric if not _LABEL_NAMES & set(plain(header[index]).split())]
            role_in_name = headings.role_of(_last_name(table))
            groups = self._by_label(table, labels[0], values) if labels else [(role_in_name, values, table.rows)]
        for label, indices, _ in groups:
            if len(indices) != 1:
                raise table.error(
                    None,
                    f"cannot tell which of {header} holds the {label or 'values'}; give {label or 'strength'}_column",
                )
        texts = ((row, _bare(cells[index])) for _, (index,), rows in groups for row, cells in rows)
        mark = self.decimal or decimal_mark(table, texts, "say which with decimal='.' or decimal=','")
        both = len(groups) == 2 and not labels
        return [
            self._column(table, role, index, rows, self._flag(table, role, index, flags, both), mark, bool(labels))
            for role, (index,), rows in groups
        ]

    def _by_label(
        self, table: Table, label: int, values: list[int]
    ) -> list[tuple[str | None, list[int], list[Row]]]:
        roles = {text: headings.role_of(text) for text in {cells[label] for _, cells in table.rows}}
        for row, cells in table.rows:
            if not roles[cells[label]]:
                raise table.error(
                    row, f"{cells[label]!r} under {table.header[label]!r} is neither strength nor stress"
                )
        groups = [(role, values, [each for each in table.rows if roles[each[1][label]] == role]) for role in ROLES]
        return [group for group in groups if group[2]]

    def _flag(self, table: Table, role: str | None, index: int, flags: list[int], both: bool) -> int | None:
        if "censored" in self.used and self._named(table, "censored"):
            return flags[0] if not both or role == "strength" else None
        own = [flag for flag in flags if not both or headings.role_of(table.header[flag]) == role]
        for flag in flags if both else []:
            if not headings.role_of(table.header[flag]):
                neighbour = headings.role_of(table.header[flag - 1]) if flag else None
                if neighbour == "stress" and len(flags) == 1 or not neighbour:
                    raise table.error(
                        None,
                        f"{table.header[flag]!r} could be about either column; name it strength_censored or stress_censored",
                    )
                own += [flag] * (flag - 1 == index)
        if len(own) > 1:
            raise table.error(
                None, f"{[table.header[flag] for flag in own]} could each mark censoring; give censored_column"
            )
        return own[0] if own else None

    def _column(
        self, table: Table, role: str | None, index: int, rows: list[Row], flag: int | None, mark: str, long: bool
    ) -> Column:
        heading = table.header[index]
        kind = "" if flag is None else headings.flag_kind(table.header[flag]) or "censored"
        meanings = (
            {}
            if flag is None
            else {text: headings.is_censored(text, kind) for text in {cells[flag] for _, cells in rows}}
        )
        last = max(
            (at for at, (_, cells) in enumerate(rows) if cells[index] and cells[index].lower() not in _PADDING),
            default=-1,
        )
        summaries = {text for text in {cells[0] for _, cells in rows[-20:]} if _SUMMARIES.fullmatch(plain(text))}
        read, gaps = [], []
        for at, (row, cells) in enumerate(rows):
            text, flagged = cells[index], flag is not None and meanings[cells[flag]]
            if at > last or not text:
                if long or (flagged and kind == "censored"):
                    raise table.error(row, f"there is no value under {heading!r}")
                gaps += [row] * (at < last)
                continue
            if cells[0] in summaries:
                raise table.error(row, f"{cells[0]!r} is a summary, not a measurement; remove the row")
            bare = _bare(text)
            if (form := standard_form(bare, mark)) is None or not math.isfinite(value := float(form)):
                cause = (
                    "is left-censored, and only right-censoring can be fitted"
                    if text[0] in "<≤"
                    else "is not a number"
                )
                raise table.error(row, f"{text[:40]!r} under {heading!r} {cause}")
            if flag is not None and (flagged is None or (bare != text and not flagged and cells[flag])):
                raise table.error(
                    row, f"cannot tell from {cells[flag]!r} under {table.header[flag]!r} whether {text} is censored"
                )
            read.append((value, bare != text or flagged, row))
        if not read:
            raise table.error(None, f"there are no values under {heading!r}")
        if gaps:
            self.notes.append(
                f"{table.source}: {heading!r} is empty in {len(gaps)} rows among its values, first in row {gaps[0]}"
            )
        values, censored, numbers = np.array(read).T
        unit = _unit_beside(table, rows, role) or headings.unit_of(heading)
        return Column(table.source, heading, role, unit, values.copy(), censored.astype(bool), numbers.astype(int))


def _last_name(table: Table) -> str:
    """The sheet's name, or else the file's."""
    return re.split(r"[/\\\[]", table.source)[-1]


def _unit_beside(table: Table, rows: list[Row], role: str | None) -> str:
    """The unit that a column of units gives these rows."""
    for index, heading in enumerate(table.header):
        if {"unit", "units"} & set(plain(heading).split()) and headings.role_of(heading) in (role, None):
            units = {cells[index]: row for row, cells in reversed(rows) if headings.is_unit(cells[index])}
            ordered = sorted(units, key=units.__getitem__)
            for unit in ordered:
                if not headings.same_unit(unit, ordered[0]):
                    raise table.error(
                        units[unit], f"the unit changes from {ordered[0]} to {unit}; convert the values"
                    )
            if ordered:
                return ordered[0]
    return ""


def _bare(text: str) -> str:
    """A value without the sign that marks it as censored."""
    if text[:1] in (">", "≥"):
        return text[1:].removeprefix("=").lstrip()
    return text[:-1].rstrip() if text[-1:] == "+" else text
