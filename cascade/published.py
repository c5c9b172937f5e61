"""A paper's data folder: paper.toml, its tables as printed, and errata.toml. docs/new-paper.md has the formats."""

import csv
import re
import tomllib
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd

from cascade_engine.errors import InputError
from cascade_engine.files.numerals import decimal_mark, is_number, standard_form
from cascade_engine.files.spreadsheet import REMARK_COLUMNS, decoded, read_table

FORMATS = (1, 2)  # in the first, a model may leave columns out, and its values need no pins
ROUNDINGS = ("rounded", "truncated")
KINDS = ("model", "number", "claim", "typography")
EXCUSES = ("misprint", "explained", "unreproducible")
NOT_PRINTED = ("", "-", "–", "—")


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


@dataclass(frozen=True)
class PrintedTable:
    """`text` is as printed, apart from the decimal mark; `fixed` holds inputs that only the caption gives."""

    number: int
    text: pd.DataFrame
    inputs: list[str]
    fixed: dict[str, float]
    rounding: str = "rounded"
    unmodelled: list[str] | None = None  # results that the model does not give; None if format 1 leaves it unsaid

    @property
    def results(self) -> list[str]:
        return [column for column in self.text if column not in self.inputs]

    @property
    def values(self) -> pd.DataFrame:
        return self.text.map(lambda text: float(text or "nan")).assign(**self.fixed)

    @property
    def rows(self) -> pd.DataFrame:
        return self.values[[*self.fixed, *self.inputs]]


@dataclass(frozen=True)
class Published:
    key: str
    folder: Path
    citation: str
    tables: dict[int, PrintedTable]
    errata: list[Erratum]
    headings: dict[str, str] = field(default_factory=dict)

    @property
    def result_count(self) -> int:
        return sum(int((table.text[table.results] != "").sum().sum()) for table in self.tables.values())


def load(folder: Path) -> Published:
    about = _toml(folder / "paper.toml")
    described = about.get("tables", {})
    for path in folder.glob("table*.csv"):
        if path.stem.removeprefix("table") not in described:
            raise InputError(f"{path}: paper.toml has no section [tables.{path.stem.removeprefix('table')}] for it")
    for path in sorted(folder.iterdir()) if about["format"] > 1 else ():
        named = re.fullmatch(r"tab(?:le)?[ _-]?(\d+)\.(?:.*\.)?(?:csv|tsv|txt|xlsx)", path.name, re.IGNORECASE)
        if named and (number := named[1].lstrip("0")) not in described:
            raise InputError(
                f"{path} is not read: save it as table{number}.csv, and add [tables.{number}] to paper.toml"
            )
    try:
        shared = {"rounding": about.get("rounding", "rounded"), "unmodelled": None if about["format"] == 1 else []}
        tables = {int(number): _table(folder, int(number), **shared | entry) for number, entry in described.items()}
    except InputError:
        raise
    except (TypeError, ValueError):
        raise InputError(
            f"{folder / 'paper.toml'}: each [tables.NUMBER] needs `inputs`, and may have `fixed`, `rounding` and `unmodelled`"
        ) from None
    errata, headings = _errata(folder / "errata.toml"), _headings(folder, about.get("headings", {}))
    paper = Published(folder.name, folder, about.get("citation", ""), tables, errata, headings)
    if about.get("results", paper.result_count) != paper.result_count:
        raise InputError(f"{folder}: paper.toml counts {about['results']} results, the tables {paper.result_count}")
    return paper


def _headings(folder: Path, headings: Any) -> dict[str, str]:
    if not isinstance(headings, dict) or not all(isinstance(each, str) for each in headings.values()):
        raise InputError(f'{folder / "paper.toml"}: each line under [headings] must be like mse = "MSE"')
    return headings


def _toml(path: Path) -> dict[str, Any]:
    try:
        content = tomllib.loads(decoded(path))
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{path}: {error}") from None
    if content.get("format") not in FORMATS:
        raise InputError(f"{path}: this version of cascade reads `format = 1` or 2, not {content.get('format')}")
    return content


def _table(
    folder: Path,
    number: int,
    inputs: list[str],
    rounding: str,
    unmodelled: list[str] | None,
    fixed: dict[str, float] | None = None,
) -> PrintedTable:
    if rounding not in ROUNDINGS:
        raise InputError(f'{folder / "paper.toml"}: rounding must be "rounded" or "truncated", not {rounding!r}')
    table = PrintedTable(
        number, _text(folder / f"table{number}.csv", inputs), inputs, fixed or {}, rounding, unmodelled
    )
    if twice := set(table.fixed) & set(table.text):
        raise InputError(
            f"{folder / 'paper.toml'}: {min(twice)} is a column of table {number}, so it cannot be `fixed`"
        )
    if not isinstance(unmodelled, list | None) or set(unmodelled or []) - set(table.results):
        raise InputError(
            f"{folder / 'paper.toml'}: `unmodelled` must list results of table {number}, not {unmodelled}"
        )
    return table


def _text(path: Path, inputs: list[str]) -> pd.DataFrame:
    def spelt(cells: list[str]) -> list[str]:
        lacking = {name.lower(): name for name in inputs if name not in cells}
        return [lacking.get(cell.lower(), cell) for cell in cells]

    def score(cells: list[str]) -> int:
        return int(set(inputs) < set(spelt(cells)) and not any(map(is_number, cells)))

    table = read_table(path, score, f"the columns {', '.join(inputs)}", most_rows=10_000)
    if not table.rows:
        raise table.error(None, "there are no rows under the header")
    table.header = spelt(table.header)
    used = [
        index for index, name in enumerate(table.header) if name or any(cells[index] for _, cells in table.rows)
    ]
    used = [index for index in used if table.header[index].lower() not in REMARK_COLUMNS]
    names = [table.header[index] for index in used]
    if "" in names or len(set(names)) < len(names):
        raise table.error(None, "every column needs a heading of its own")
    mark = decimal_mark(table, ((row, cells[index]) for row, cells in table.rows for index in used))

    def printed(row: int, name: str, text: str) -> str:
        if text in NOT_PRINTED and name not in inputs:
            return ""
        if (form := standard_form(text, mark)) is None:
            raise table.error(row, f"{text!r} in column {name} is not a number")
        return form

    text = [[printed(row, table.header[index], cells[index]) for index in used] for row, cells in table.rows]
    return pd.DataFrame(text, columns=names, dtype=object)


def _errata(path: Path) -> list[Erratum]:
    errata: list[Erratum] = []
    content = _toml(path) if path.exists() else {}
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
                pins += [
                    Pin(int(number), int(row), name, None, model=float(value)) for name, value in cells if value
                ]
    except (ValueError, AttributeError):
        raise InputError(
            f"{where}: each model_values.TABLE needs a line of headings, then lines of a row's number and its values"
        ) from None
    return pins
