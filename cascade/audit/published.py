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

# In format 1, a model may leave columns out, and needs no pins. 3 adds simulated results, and 4 fitted ones.
FORMATS = (1, 2, 3, 4)
_LIKE_A_TABLE = re.compile(r"tab(?:le)?[ _-]?(\d+)\.(?:.*\.)?(?:csv|tsv|txt|xlsx)", re.IGNORECASE)  # Table 02.xlsx


@dataclass(frozen=True)
class Published:
    """All that a paper's data folder holds."""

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
    path = folder / "paper.toml"
    about = _read_toml(path)
    _refuse_unread_tables(folder, about.get("tables", {}), about["format"])
    paper = Published(
        key=folder.name,
        folder=folder,
        tables=_read_tables(path, about),
        headings=_read_headings(path, about),
        errata=_read_errata(folder / "errata.toml"),
        citation=str(about.get("citation", "")),
        title=str(about.get("title", "")),
        finding=str(about.get("finding", "")),
    )
    if "results" in about and about["results"] != paper.result_count:
        raise InputError(f"{folder}: paper.toml counts {about['results']} results, the tables {paper.result_count}")
    return paper


def _read_tables(path: Path, about: dict[str, Any]) -> dict[int, PrintedTable]:
    version = about["format"]
    defaults = {"rounding": about.get("rounding", "rounded"), "unmodelled": None if version == 1 else []}
    try:
        return {
            int(number): read_printed_table(path, int(number), version, defaults | entry)
            for number, entry in about.get("tables", {}).items()
        }
    except InputError:
        raise
    except (TypeError, ValueError, KeyError, AttributeError):
        optional = "`fixed`, `rounding`, `unmodelled`, `fitted`, `simulated` and `replications`"
        raise InputError(f"{path}: each [tables.NUMBER] needs `inputs`, and may have {optional}") from None


def _read_headings(path: Path, about: dict[str, Any]) -> dict[str, str]:
    headings = about.get("headings", {})
    if not isinstance(headings, dict) or not all(isinstance(each, str) for each in headings.values()):
        raise InputError(f'{path}: each line under [headings] must be like mse = "MSE"')
    return headings


def _read_errata(path: Path) -> list[Erratum]:
    return parse_errata(_read_toml(path), path) if path.exists() else []


def _read_toml(path: Path) -> dict[str, Any]:
    try:
        content = tomllib.loads(decoded(path))
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{path}: {error}") from None
    if content.get("format") not in FORMATS:
        raise InputError(
            f"{path}: this version of cascade reads `format = 1`, 2, 3 or 4, not {content.get('format')}"
        )
    return content


def _refuse_unread_tables(folder: Path, described: dict[str, Any], version: int) -> None:
    """A table that paper.toml does not describe would silently get no verdicts."""
    for path in sorted(folder.iterdir()):
        number = path.stem.removeprefix("table")
        if path.match("table*.csv") and number not in described:
            raise InputError(f"{path}: paper.toml has no section [tables.{number}] for it")
        similar = _LIKE_A_TABLE.fullmatch(path.name)
        if similar and version > 1:
            number = similar[1].lstrip("0")
            if number not in described:
                raise InputError(
                    f"{path} is not read: save it as table{number}.csv, and add [tables.{number}] to paper.toml"
                )
