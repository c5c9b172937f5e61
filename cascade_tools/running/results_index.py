"""The page, the verdicts and the record of a results folder, made afresh from all the runs that it holds."""

import contextlib
import json
import tomllib
from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal
from pathlib import Path
from typing import Any

from cascade.locations import file_hash
from cascade.verdict_columns import VERDICT_COLUMNS
from cascade_engine.errors import InputError
from cascade_tools import writing
from cascade_tools.running import records
from cascade_tools.running.records import EARLIER, INDEX, Record
from cascade_tools.running.runs import describe

TEMPLATES = Path(__file__).with_name("templates")
_UNFINISHED: Record = {
    "status": "unfinished",
    "failure": None,
    "parameters": {},
    "data": None,
    "verdicts": {},
    "outputs": {},
}


@dataclass(frozen=True)
class Result:
    """What one run left in a folder, as the page shows it."""

    folder: Path
    link: str  # to the folder, from the page
    record: Record

    @property
    def status(self) -> str:
        return "earlier" if self.link.endswith(f"/{EARLIER}") else self.record["status"]

    @property
    def outcome(self) -> str:
        return "interrupted, or still running" if self.status == "unfinished" else describe(self.record)

    @property
    def earlier(self) -> "Result | None":
        record = self.record.get("earlier")
        return Result(self.folder / EARLIER, f"{self.link}/{EARLIER}", record) if record else None

    def files(self, subfolder: str = ".") -> dict[str, list[str]]:
        """The files of a subfolder that are still there, under the first part of their names."""
        found: dict[str, list[str]] = {}
        for name, old in self.record["outputs"].items():
            if old and (path := Path(name)).parent == Path(subfolder) and (self.folder / name).is_file():
                found.setdefault(path.stem.removesuffix(".float"), []).append(name)
        return found

    def parameters(self) -> list[tuple[str, str, bool]]:
        """Each one's name, its value as text, and whether the user gave it. Those come first, and unset ones not at all."""
        given = self.record.get("given", [])
        values = sorted(self.record["parameters"].items(), key=lambda each: each[0] not in given)
        return [
            (name, as_text(value), name in given)
            for name, value in values
            if name in given or value not in (None, "", [])
        ]

    def verdicts(self) -> Iterator[dict[str, str]]:
        if self.record["outputs"].get("verdicts.csv"):
            for row in writing.read_rows(self.folder / "verdicts.csv"):
                yield {name: row.get(name) or "" for name in VERDICT_COLUMNS}

    def differences(self) -> list[dict[str, Any]]:
        """The cells that differ from print, grouped by verdict and erratum, with the erratum's words."""
        groups: dict[tuple[str, str], list[dict[str, str]]] = {}
        for row in self.verdicts():
            if row["verdict"] != "reproduced":
                groups.setdefault((row["verdict"], row["erratum"]), []).append(
                    row | {"shown": _beside_printed(row)}
                )
        reasons = self._errata() if groups else {}
        return [
            {"verdict": verdict, "reason": "" if verdict == "mismatch" else reasons.get(name, name), "cells": cells}
            for (verdict, name), cells in sorted(groups.items(), key=lambda group: group[0][0] != "mismatch")
        ]

    def _errata(self) -> dict[str, str]:
        """The text of each erratum, unless the file has changed since this run."""
        with contextlib.suppress(OSError, KeyError, TypeError):
            path = Path(self.record["data"]["folder"], "errata.toml")
            if file_hash(path) == self.record["data"]["files"][path.name]:
                return {each["id"]: each["text"] for each in tomllib.loads(path.read_text("utf-8-sig"))["erratum"]}
        return {}


def as_text(value: Any) -> str:
    return value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)


def _beside_printed(row: dict[str, str]) -> str:
    """The recomputed value in the printed one's notation, with two more digits."""
    with contextlib.suppress(ArithmeticError, ValueError):
        _, digits, exponent = Decimal(row["printed"]).as_tuple()
        value = float(row["recomputed"])
        if "e" in row["printed"].lower() or 0 < abs(value) < 10.0 ** int(exponent):
            return f"{value:.{len(digits) + 1}e}"
        return f"{value:.{2 - int(exponent)}f}"
    return row["recomputed"]


def write_index(out: Path, scratch: Path, latest: dict[str, Record]) -> None:
    """`latest` adds what this command knows and its runs' folders may not: that one has not begun, or has failed."""
    from cascade_tools.pages.html_page import write_page

    found = _records_in(out)
    others = {name: record for name, record in found.items() if "command" in record}
    listed = [name for name in records.read_record(out).get("runs", {}) if name in found]  # keeps their order
    runs = {
        name: _UNFINISHED | {"made": records.timestamp()} | _merged(found.get(name, {}), latest.get(name, {}))
        for name in dict.fromkeys([*listed, *latest, *found])
        if name not in others
    }
    results = [Result(out / name, name, record) for name, record in runs.items()]
    staged = scratch / "all"
    writing.write_rows(staged / "verdicts.csv", [*VERDICT_COLUMNS, "made", "run_status"], _all_verdicts(results))
    write_page(staged / INDEX, TEMPLATES / "index.html", title="Cascade results", results=results, others=others)
    statuses = {record["status"] for record in runs.values()}
    status = next((each for each in ("failed", "unfinished") if each in statuses), "ok")
    records.publish(staged, out, {"command": "run", "status": status, "runs": runs})


def refresh_index(out: Path) -> None:
    """Bring the page of a results folder up to date, unless it has none or another command is at it."""
    with contextlib.suppress(InputError, OSError):
        if records.read_record(out).get("command") == "run":
            with writing.sole_writer(out) as scratch:
                write_index(out, scratch, {})


def _merged(saved: Record, latest: Record) -> Record:
    """A command that was interrupted may not have heard of a run that had just ended."""
    return saved | latest if "status" in latest else latest | saved


def _records_in(out: Path) -> dict[str, Record]:
    found = {}
    for path in sorted(out.glob(f"*/{records.RECORD}")):
        with contextlib.suppress(InputError, OSError):  # a newer version's folder is no reason to stop
            if record := records.read_record(path.parent):
                found[path.parent.name] = record
    return found


def _all_verdicts(results: list[Result]) -> Iterator[dict[str, str]]:
    """One set for each notebook: its latest run's if that gave any, and otherwise its last good run's."""
    for result in results:
        source = result if result.record["outputs"].get("verdicts.csv") else result.earlier or result
        for row in source.verdicts():
            yield row | {"made": source.record["made"][:10], "run_status": source.status}
