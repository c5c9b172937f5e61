"""A paper's data folder: paper.toml, its tables as printed, and errata.toml. docs/new-paper.md has the formats."""

import tomllib
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd

from cascade.errors import InputError
from cascade.files.numerals import decimal_mark, is_number, standard_form
from cascade.files.spreadsheet import REMARK_COLUMNS, decoded, read_table

FORMAT = 1
KINDS = ("model", "number", "claim", "typography")
EXCUSES = ("misprint", "explained", "unreproducible")
NOT_PRINTED = ("", "-", "–", "—")


@dataclass(frozen=True)
class Pin:
    """A cell that an erratum speaks of, with the values that it had when the erratum was written."""

    table: int
    row: int
    column: str
    printed: str
    recomputed: float | None = None
    model: float | None = None


@dataclass(frozen=True)
class Erratum:
    id: str
    kind: str
    where: str
    text: str
    verdict: str | None = None
    tables: list[int] = field(default_factory=list)
    cells: list[Pin] = field(default_factory=list)


@dataclass(frozen=True)
class PrintedTable:
    """`text` is as printed, apart from the decimal mark; `fixed` holds inputs that only the caption gives."""

    number: int
    text: pd.DataFrame
    inputs: list[str]
    fixed: dict[str, float]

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

    @property
    def result_count(self) -> int:
        return sum(int((table.text[table.results] != "").sum().sum()) for table in self.tables.values())


def load(folder: Path) -> Published:
    about = _toml(folder / "paper.toml")
    described = about.get("tables", {})
    for path in folder.glob("table*.csv"):
        if path.stem.removeprefix("table") not in described:
            raise InputError(f"{path}: paper.toml has no section [tables.{path.stem.removeprefix('table')}] for it")
    try:
        tables = {int(number): _table(folder, int(number), **entry) for number, entry in described.items()}
    except InputError:
        raise
    except (TypeError, ValueError):
        raise InputError(
            f"{folder / 'paper.toml'}: each [tables.NUMBER] needs `inputs`, and may have `fixed`"
        ) from None
    paper = Published(folder.name, folder, about.get("citation", ""), tables, _errata(folder / "errata.toml"))
    if about.get("results", paper.result_count) != paper.result_count:
        raise InputError(f"{folder}: paper.toml counts {about['results']} results, the tables {paper.result_count}")
    return paper


def _toml(path: Path) -> dict[str, Any]:
    try:
        content = tomllib.loads(decoded(path))
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{path}: {error}") from None
    if content.get("format") != FORMAT:
        raise InputError(f"{path}: this version of cascade reads `format = {FORMAT}`, not {content.get('format')}")
    return content


def _table(folder: Path, number: int, inputs: list[str], fixed: dict[str, float] | None = None) -> PrintedTable:
    def spelt(cells: list[str]) -> list[str]:
        lacking = {name.lower(): name for name in inputs if name not in cells}
        return [lacking.get(cell.lower(), cell) for cell in cells]

    def score(cells: list[str]) -> int:
        return int(set(inputs) < set(spelt(cells)) and not any(map(is_number, cells)))

    table = read_table(folder / f"table{number}.csv", score, f"the columns {', '.join(inputs)}", most_rows=10_000)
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
    return PrintedTable(number, pd.DataFrame(text, columns=names, dtype=object), inputs, fixed or {})


def _errata(path: Path) -> list[Erratum]:
    errata: list[Erratum] = []
    for entry in _toml(path).get("erratum", []) if path.exists() else []:
        where = f"{path}, erratum {entry.get('id', '(without an id)')}"
        try:
            erratum = Erratum(**entry | {"cells": [Pin(**cell) for cell in entry.get("cells", [])]})
        except TypeError as error:
            raise InputError(f"{where}: {str(error).partition('() ')[2]}") from None
        if erratum.kind not in KINDS or erratum.verdict not in (*EXCUSES, None):
            raise InputError(f"{where}: kind must be one of {KINDS}, and verdict one of {EXCUSES}")
        if any(erratum.id == other.id for other in errata):
            raise InputError(f"{where}: the id is used twice")
        needed = "recomputed" if erratum.verdict else "model"
        if (erratum.verdict and not erratum.cells) or any(getattr(pin, needed) is None for pin in erratum.cells):
            raise InputError(f"{where}: it needs cells, each with a `{needed}` value")
        errata.append(erratum)
    return errata
