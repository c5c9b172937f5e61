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
    """`cells` are those that its text cites; `model_values` pins the model's value in any number of others."""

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
    def excuses_whole_tables(self) -> bool:
        return self.kind == "model" and self.format == 1 and not self.model_values

    def as_markdown(self, shown: Mapping[int, Collection[int]], page: str = "") -> str:
        """The erratum with links to its tables and rows. `shown` has the rows on `page` for each table."""

        def link(text: str, table: int, row: int | None = None) -> str:
            if table not in shown or (row and row not in shown[table]):
                return text
            return f'<a href="{page}#table{table}{f"-row{row}" if row else ""}">{text}</a>'

        places = []
        for table in sorted({*self.tables, *(pin.table for pin in self.pins)}):
            rows = sorted({pin.row for pin in self.cells if pin.table == table})
            is_run = len(rows) > 2 and rows[-1] - rows[0] < len(rows)
            links = [link(str(row), table, row) for row in rows]
            cited = f"{links[0]} to {links[-1]}" if is_run else ", ".join(links)
            places.append(link(f"Table {table}", table))
            if rows:
                places[-1] += f" ({'rows' if len(rows) > 1 else 'row'} {cited})"
        text = f"**{self.where}.** {' '.join(self.text.split())}"
        return f"{text} See {', '.join(places)}." if places else text


def parse_errata(content: dict[str, Any], path: Path) -> list[Erratum]:
    errata: list[Erratum] = []
    if not isinstance(content.get("erratum", []), list):
        raise InputError(f"{path}: each entry begins [[erratum]], with two brackets")
    for entry in content.get("erratum", []):
        where = f"{path}, erratum {entry.get('id', '(without an id)')}"
        try:
            pins = {
                "cells": [Pin(**cell) for cell in entry.get("cells", [])],
                "model_values": _model_values(entry.get("model_values", {}), where),
            }
            erratum = Erratum(**entry | pins, format=content["format"])
        except TypeError as error:
            raise InputError(f"{where}: {str(error).rpartition('() ')[2]}") from None
        if not all(isinstance(pin.printed, str) for pin in erratum.cells):
            raise InputError(f"{where}: put each `printed` value in quotes, so that it keeps its digits")
        if not isinstance(erratum.tables, list):
            raise InputError(f"{where}: `tables` is a list, such as [1, 2]")
        if erratum.kind not in KINDS or erratum.verdict not in (*EXCUSES, None):
            raise InputError(f"{where}: kind must be one of {KINDS}, and verdict one of {EXCUSES}")
        if any(erratum.id == other.id for other in errata):
            raise InputError(f"{where}: the id is used twice")
        needed = "recomputed" if erratum.verdict else "model"
        if (erratum.verdict and not erratum.cells) or any(getattr(pin, needed) is None for pin in erratum.cells):
            raise InputError(f"{where}: it needs cells, each with a `{needed}` value")
        errata.append(erratum)
    return errata


def _model_values(tables: dict[str, str], where: str) -> list[Pin]:
    """Each table's values are CSV: a column `row`, then results. An empty cell pins nothing."""
    pins = []
    try:
        for number, text in tables.items():
            header, *rows = csv.reader(filter(None, map(str.strip, text.splitlines())), skipinitialspace=True)
            for row, *values in rows:
                cells = zip(header[1:], values, strict=True)
                pins += [Pin(int(number), int(row), name, None, model=float(each)) for name, each in cells if each]
    except (ValueError, AttributeError):
        raise InputError(
            f"{where}: each model_values.TABLE needs a line of headings, then lines of a row's number and its values"
        ) from None
    return pins
