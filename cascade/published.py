"""A paper's data folder: paper.toml, its tables as printed, and errata.toml. docs/new-paper.md has the formats."""

import re
import tomllib
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from cascade.errata import Erratum, parse_errata
from cascade_engine.errors import InputError
from cascade_engine.files.printed_table import cell_value, read_printed
from cascade_engine.files.spreadsheet import decoded

if TYPE_CHECKING:
    import pandas as pd

FORMATS = (1, 2, 3)  # in 1, a model may leave columns out, and needs no pins; 3 adds simulated results
COUNTS = ("n", "needed")


@dataclass(frozen=True)
class PrintedTable:
    """A section [tables.NUMBER] of paper.toml, with the printed cells of each column in `text`."""

    number: int
    format: int
    text: dict[str, list[str]]
    unjudged_brackets: list[str]  # columns that print a second number, which has no heading
    inputs: list[str]
    rounding: str
    unmodelled: list[str] | None  # results that the model does not give; None if format 1 leaves it unsaid
    fixed: dict[str, Any] = field(default_factory=dict)  # inputs that only the caption gives
    simulated: list[str] = field(default_factory=list)  # results that are means over `replications` samples
    replications: int = 0

    @property
    def results(self) -> list[str]:
        return [column for column in self.text if column not in self.inputs]

    @property
    def row_count(self) -> int:
        return len(self.text[self.results[0]])

    @cached_property
    def values(self) -> "pd.DataFrame":
        import pandas as pd  # slow to load, and the command line reads a paper without it

        values = pd.DataFrame({name: list(map(cell_value, cells)) for name, cells in self.text.items()})
        for name in self.inputs:  # counts and sample sizes are integers, from format 3 on
            if self.format >= 3 and (self.simulated or name in COUNTS) and "".join(self.text[name]).isdecimal():
                values[name] = values[name].astype(int)
        return values.assign(**self.fixed)

    @property
    def rows(self) -> "pd.DataFrame":
        return self.values[[*self.fixed, *self.inputs]]


@dataclass(frozen=True)
class Published:
    key: str
    folder: Path
    tables: dict[int, PrintedTable]
    errata: list[Erratum]
    headings: dict[str, str]
    citation: str
    title: str
    finding: str

    @property
    def result_count(self) -> int:
        return sum(
            bool(cell) for table in self.tables.values() for name in table.results for cell in table.text[name]
        )


def load(folder: Path) -> Published:
    about = _toml(path := folder / "paper.toml")
    described, headings = about.get("tables", {}), about.get("headings", {})
    _refuse_unread_tables(folder, described, about["format"])
    shared = {"rounding": about.get("rounding", "rounded"), "unmodelled": None if about["format"] == 1 else []}
    try:
        tables = {
            int(key): _table(path, int(key), about["format"], shared | entry) for key, entry in described.items()
        }
    except InputError:
        raise
    except (TypeError, ValueError, KeyError, AttributeError):
        optional = "`fixed`, `rounding`, `unmodelled`, `simulated` and `replications`"
        raise InputError(f"{path}: each [tables.NUMBER] needs `inputs`, and may have {optional}") from None
    if not isinstance(headings, dict) or not all(isinstance(each, str) for each in headings.values()):
        raise InputError(f'{path}: each line under [headings] must be like mse = "MSE"')
    errata = parse_errata(_toml(file), file) if (file := folder / "errata.toml").exists() else []
    words = (str(about.get(name, "")) for name in ("citation", "title", "finding"))
    paper = Published(folder.name, folder, tables, errata, headings, *words)
    if about.get("results", paper.result_count) != paper.result_count:
        raise InputError(f"{folder}: paper.toml counts {about['results']} results, the tables {paper.result_count}")
    return paper


def _toml(path: Path) -> dict[str, Any]:
    try:
        content = tomllib.loads(decoded(path))
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{path}: {error}") from None
    if content.get("format") not in FORMATS:
        raise InputError(f"{path}: this version of cascade reads `format = 1`, 2 or 3, not {content.get('format')}")
    return content


def _refuse_unread_tables(folder: Path, described: dict[str, Any], version: int) -> None:
    for path in sorted(folder.iterdir()):
        if path.match("table*.csv") and (number := path.stem.removeprefix("table")) not in described:
            raise InputError(f"{path}: paper.toml has no section [tables.{number}] for it")
        named = re.fullmatch(r"tab(?:le)?[ _-]?(\d+)\.(?:.*\.)?(?:csv|tsv|txt|xlsx)", path.name, re.IGNORECASE)
        if version > 1 and named and (number := named[1].lstrip("0")) not in described:
            raise InputError(
                f"{path} is not read: save it as table{number}.csv, and add [tables.{number}] to paper.toml"
            )


def _table(path: Path, number: int, version: int, entry: dict[str, Any]) -> PrintedTable:
    table = PrintedTable(
        number, version, *read_printed(path.with_name(f"table{number}.csv"), entry["inputs"]), **entry
    )
    if table.rounding not in ("rounded", "truncated"):
        raise InputError(f'{path}: rounding must be "rounded" or "truncated", not {table.rounding!r}')
    if twice := set(table.fixed) & set(table.text):
        raise InputError(f"{path}: {min(twice)} is a column of table {number}, so it cannot be `fixed`")
    for key, names in (("unmodelled", table.unmodelled or []), ("simulated", table.simulated)):
        if not isinstance(names, list) or set(names) - set(table.results):
            raise InputError(f"{path}: `{key}` must list results of table {number}, not {names}")
    if table.simulated and (version < 3 or not isinstance(table.replications, int) or table.replications < 2):
        raise InputError(f"{path}: `simulated` needs `format = 3`, and the paper's count as `replications = 1000`")
    return table
