"""A paper's data folder: paper.toml, its tables as printed, and errata.toml. docs/reference/papers.md has the formats."""

import re
import tomllib
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from cascade.audit.errata import Erratum, parse_errata
from cascade.audit.printed_table import PrintedTable, read_printed_table
from cascade.reading.spreadsheet import decoded
from cascade_engine.errors import InputError

FORMATS = (1, 2, 3)  # in 1, a model may leave columns out, and needs no pins; 3 adds simulated results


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
        return sum(table.printed_count(table.results) for table in self.tables.values())


def load(folder: Path) -> Published:
    about = _read_toml(path := folder / "paper.toml")
    described, headings = about.get("tables", {}), about.get("headings", {})
    _refuse_unread_tables(folder, described, about["format"])
    shared = {"rounding": about.get("rounding", "rounded"), "unmodelled": None if about["format"] == 1 else []}
    try:
        tables = {
            int(key): read_printed_table(path, int(key), about["format"], shared | entry)
            for key, entry in described.items()
        }
    except InputError:
        raise
    except (TypeError, ValueError, KeyError, AttributeError):
        optional = "`fixed`, `rounding`, `unmodelled`, `simulated` and `replications`"
        raise InputError(f"{path}: each [tables.NUMBER] needs `inputs`, and may have {optional}") from None
    if not isinstance(headings, dict) or not all(isinstance(each, str) for each in headings.values()):
        raise InputError(f'{path}: each line under [headings] must be like mse = "MSE"')
    errata = parse_errata(_read_toml(file), file) if (file := folder / "errata.toml").exists() else []
    words = (str(about.get(name, "")) for name in ("citation", "title", "finding"))
    paper = Published(folder.name, folder, tables, errata, headings, *words)
    if about.get("results", paper.result_count) != paper.result_count:
        raise InputError(f"{folder}: paper.toml counts {about['results']} results, the tables {paper.result_count}")
    return paper


def _read_toml(path: Path) -> dict[str, Any]:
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
