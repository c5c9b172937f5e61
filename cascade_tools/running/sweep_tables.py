"""Gather a sweep's runs into tidy CSV files."""

import json
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from cascade_engine.files.spreadsheet import as_text_cell
from cascade_tools import writing
from cascade_tools.running import records
from cascade_tools.running.outcomes import describe
from cascade_tools.running.records import BLANK, Record
from cascade_tools.running.runs import Run


@dataclass(frozen=True)
class SweptRun:
    """The little of a run's record that a sweep keeps, since it may have thousands."""

    folder: Path
    parameters: dict[str, Any]
    status: str
    made: str = ""
    outcome: str = ""  # in words
    failure: Record | None = None
    headline: Record | None = None
    tables: tuple[str, ...] = ()

    @classmethod
    def read(cls, run: Run, failure: Record | None) -> "SweptRun":
        """`failure` is for a run that could not be performed, and so has saved none."""
        record = records.read_record(run.folder) or BLANK
        if failure := failure or record["failure"]:
            return cls(
                run.folder, run.parameters, "failed", record["made"], describe({"failure": failure}), failure
            )
        if record["status"] != "ok":
            return cls(run.folder, run.parameters, "unfinished", record["made"])
        tables = tuple(
            name
            for name in record["outputs"]
            if name == "verdicts.csv" or (name.startswith("tables/") and name.endswith(".csv"))
        )
        return cls(
            run.folder, run.parameters, "ok", record["made"], describe(record), None, record["headline"], tables
        )

    @property
    def values(self) -> dict[str, Any]:
        return self.headline["values"] if self.headline else {}

    @property
    def cautions(self) -> str:
        return " ".join(self.headline["cautions"]) if self.headline else ""


def value_names(runs: list[SweptRun], shown: Collection[str]) -> list[str]:
    """The headlines' values, less any that only repeats one of the parameters that are shown."""
    names = (
        name
        for run in runs
        for name, value in run.values.items()
        if name not in shown or value != run.parameters[name]
    )
    return list(dict.fromkeys(names))


def gather(runs: list[SweptRun], given: list[str], staged: Path) -> None:
    """Write runs.csv, and stream each table of every good run into one CSV, behind the run's name and parameters."""
    for name in dict.fromkeys(name for run in runs for name in run.tables):
        own = {
            column: None
            for run in runs
            if name in run.tables
            for column in next(writing.read_rows(run.folder / name), {})
        }
        if any(run.cautions for run in runs):
            own["run_cautions"] = None
        headings = _headings(given, own)
        writing.write_rows(staged / name, [*headings.values(), *own], _tidy(runs, name, headings))
    values = value_names(runs, given)
    rows = [_outcome_cells(run, values) for run in runs]
    own = dict.fromkeys(["status", "cell", "error", *(name for row in rows for name in row)])
    headings = _headings(given, own)
    whole = (_prefix(run, headings) | row for run, row in zip(runs, rows, strict=True))
    writing.write_rows(staged / "runs.csv", [*headings.values(), *own], whole)


def _outcome_cells(run: SweptRun, values: list[str]) -> dict[str, Any]:
    cells = {"status": run.status, "cell": None, "error": ""}
    if run.failure:
        cells |= {"cell": run.failure["cell"], "error": run.failure["error"]}
    elif run.headline:
        cells |= {"outcome": run.headline["outcome"], "cautions": run.cautions}
        cells |= {f"{name}_value" if name in cells else name: run.values.get(name) for name in values}
    return {name: as_text_cell(cell) if isinstance(cell, str) else cell for name, cell in cells.items()}


def _headings(names: list[str], taken: Collection[str]) -> dict[str, str]:
    """Column names for the run and its parameters that do not collide with a table's own."""
    run = "run_id" if "run" in taken or "run" in names else "run"
    return {"": run} | {name: f"{name}_parameter" if name in taken else name for name in names}


def _prefix(run: SweptRun, headings: dict[str, str]) -> dict[str, str]:
    values = run.parameters | {"": run.folder.name}
    return {
        heading: as_text_cell(value) if isinstance(value := values[name], str) else json.dumps(value)
        for name, heading in headings.items()
    }


def _tidy(runs: list[SweptRun], name: str, headings: dict[str, str]) -> Iterator[dict[str, str]]:
    for run in runs:
        if name in run.tables:
            about = _prefix(run, headings) | ({"run_cautions": as_text_cell(run.cautions)} if run.cautions else {})
            yield from (about | row for row in writing.read_rows(run.folder / name))
