"""A paper's errata.toml: what is wrong in the paper, and the cells that show it."""

import csv
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from cascade_engine.errors import InputError

KINDS = ("model", "number", "claim", "typography")  # the gravest first
EXCUSES = ("misprint", "explained", "unreproducible")


@dataclass(frozen=True)
class Pin:
    """A cell that an erratum speaks of, with the values that it had when the erratum was written."""

    table: int
    row: int
    column: str
    printed: str | None
    recomputed: float | None = None
    model: float | None = None


@dataclass(frozen=True)
class Erratum:
    """A record of one fault in a paper.

    `cells` are those that its text cites. `model_values` pins the model's value in any number of others.
    """

    id: str
    kind: str
    where: str
    text: str
    verdict: str | None = None
    tables: list[int] = field(default_factory=list)
    cells: list[Pin] = field(default_factory=list)
    model_values: list[Pin] = field(default_factory=list)
    format: int = 2

    @property
    def pins(self) -> list[Pin]:
        return self.cells + self.model_values

    @property
    def cited_tables(self) -> set[int]:
        return {*self.tables, *(pin.table for pin in self.pins)}

    @property
    def excuses_whole_tables(self) -> bool:
        return self.kind == "model" and self.format == 1 and not self.model_values

    def as_markdown(self, shown: Mapping[int, Collection[int]], page: str = "") -> str:
        """The erratum with links to its tables and rows. `shown` has the rows on `page` for each table."""
        text = f"**{self.where}.** {' '.join(self.text.split())}"
        places = [self._place(table, shown.get(table), page) for table in sorted(self.cited_tables)]
        return f"{text} See {', '.join(places)}." if places else text

    def _place(self, table: int, shown_rows: Collection[int] | None, page: str) -> str:
        """A table and the rows cited in it, as in "Table 2 (rows 3 to 5)". What the page shows is a link."""
        name = f"Table {table}"
        if shown_rows is not None:
            name = f'<a href="{page}#table{table}">{name}</a>'
        rows = sorted({pin.row for pin in self.cells if pin.table == table})
        links = [
            f'<a href="{page}#table{table}-row{row}">{row}</a>' if row in (shown_rows or ()) else str(row)
            for row in rows
        ]
        if not rows:
            return name
        if len(rows) == 1:
            return f"{name} (row {links[0]})"
        are_consecutive = rows[-1] - rows[0] + 1 == len(rows)
        if are_consecutive and len(rows) > 2:
            return f"{name} (rows {links[0]} to {links[-1]})"
        return f"{name} (rows {', '.join(links)})"


def parse_errata(content: dict[str, Any], path: Path) -> list[Erratum]:
    """The errata in the `content` of the errata.toml at `path`."""
    entries = content.get("erratum", [])
    if not isinstance(entries, list):
        raise InputError(f"{path}: each entry begins [[erratum]], with two brackets")
    errata: list[Erratum] = []
    for entry in entries:
        where = f"{path}, erratum {entry.get('id', '(without an id)')}"
        erratum = _parse_erratum(entry, content["format"], where)
        _check_erratum(erratum, where)
        if any(erratum.id == other.id for other in errata):
            raise InputError(f"{where}: the id is used twice")
        errata.append(erratum)
    return errata


def _parse_erratum(entry: dict[str, Any], version: int, where: str) -> Erratum:
    try:
        pins: dict[str, Any] = {
            "cells": [Pin(**cell) for cell in entry.get("cells", [])],
            "model_values": _parse_model_values(entry.get("model_values", {}), where),
        }
        return Erratum(**(entry | pins), format=version)
    except TypeError as error:  # a key is missing or unknown, and Python's message names it
        _, _, reason = str(error).rpartition("() ")
        raise InputError(f"{where}: {reason}") from None


def _check_erratum(erratum: Erratum, where: str) -> None:
    if not all(isinstance(pin.printed, str) for pin in erratum.cells):
        raise InputError(f"{where}: put each `printed` value in quotes, so that it keeps its digits")
    if not isinstance(erratum.tables, list):
        raise InputError(f"{where}: `tables` is a list, such as [1, 2]")
    if erratum.kind not in KINDS or erratum.verdict not in (*EXCUSES, None):
        raise InputError(f"{where}: kind must be one of {KINDS}, and verdict one of {EXCUSES}")
    if erratum.verdict:
        if not erratum.cells or any(pin.recomputed is None for pin in erratum.cells):
            raise InputError(f"{where}: it needs cells, each with a `recomputed` value")
    elif any(pin.model is None for pin in erratum.cells):
        raise InputError(f"{where}: it needs cells, each with a `model` value")


def _parse_model_values(tables: dict[str, str], where: str) -> list[Pin]:
    try:
        return [pin for number, text in tables.items() for pin in _model_pins(int(number), text)]
    except (ValueError, AttributeError):
        raise InputError(
            f"{where}: each model_values.TABLE needs a line of headings, then lines of a row's number and its values"
        ) from None


def _model_pins(table: int, text: str) -> list[Pin]:
    """The text is CSV: a column `row`, then results. An empty cell pins nothing."""
    lines = [line.strip() for line in text.splitlines() if line.strip()]
    header, *rows = csv.reader(lines, skipinitialspace=True)
    pins = []
    for row, *values in rows:
        for column, value in zip(header[1:], values, strict=True):
            if value:
                pins.append(Pin(table, int(row), column, printed=None, model=float(value)))
    return pins
