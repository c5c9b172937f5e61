"""Gather a sweep's runs into tidy CSV files."""

import json
import re
from collections import Counter
from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from cascade.output.number_format import cell_text
from cascade.reading.spreadsheet import as_text_cell
from cascade_tools import writing
from cascade_tools.running import output_folder
from cascade_tools.running.descriptions import describe, describe_failure
from cascade_tools.running.output_folder import BLANK, Record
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
    tables: Collection[str] = ()

    @classmethod
    def read(cls, run: Run, failure: Record | None) -> "SweptRun":
        """`failure` is for a run that could not be performed, and so has saved none."""
        record = output_folder.read_record(run.folder) or BLANK
        failure = failure or record["failure"]
        bare = cls(run.folder, run.parameters, record["status"], record["made"])
        if failure:
            return replace(bare, status="failed", outcome=describe_failure(failure), failure=failure)
        if record["status"] != "ok":
            return bare
        tables = [name for name in record["outputs"] if re.fullmatch(r"verdicts\.csv|tables/.*\.csv", name)]
        return replace(bare, outcome=describe(record), headline=record["headline"], tables=tables)

    @property
    def values(self) -> dict[str, Any]:
        return self.headline["values"] if self.headline else {}

    @property
    def notes(self) -> list[str]:
        return self.headline.get("notes", []) if self.headline else []

    @property
    def cautions(self) -> str:
        return " ".join(self.headline["cautions"]) if self.headline else ""

    @property
    def targets(self) -> dict[str, float]:
        return self.headline["targets"] if self.headline else {}

    @property
    def design_name(self) -> str:
        return (self.headline or {}).get("design_name", "")

    @property
    def service_life(self) -> str:
        return (self.headline or {}).get("service_life", "")

    @property
    def terms(self) -> str:
        """What the outcome is judged by, such as "target 0.001, for one load"."""
        parts = [f"target {cell_text(height)}" for height in dict.fromkeys(self.targets.values())]
        if self.service_life:
            parts.append(f"for {self.service_life}")
        return ", ".join(parts)


def value_names(runs: list[SweptRun], shown: Collection[str]) -> list[str]:
    """The headlines' values, less any that only repeats one of the parameters that are shown."""
    names = []
    for run in runs:
        names += [name for name, value in run.values.items() if name not in shown or value != run.parameters[name]]
    return list(dict.fromkeys(names))


def overview(runs: list[SweptRun]) -> str:
    """A run that gave an answer is not called a success, since the answer may be bad."""
    ended = f"{sum(run.status == 'ok' for run in runs)} of {len(runs)} runs"
    if not (outcomes := Counter(run.headline["outcome"] for run in runs if run.headline)):
        return f"{ended} succeeded"
    counts = [f"{outcome}: {count}" for outcome, count in outcomes.items()]
    if cautioned := sum(bool(run.cautions) for run in runs):
        counts.append(f"with cautions: {cautioned}")
    return f"{ended} gave an answer ({'; '.join(counts)})"


def gather(runs: list[SweptRun], given: list[str], staged: Path) -> None:
    """Write runs.csv and the joined tables. `given` names the parameters that the grid sets."""
    for name in dict.fromkeys(name for run in runs for name in run.tables):
        _join_table(runs, name, given, staged)
    _list_runs(runs, given, staged / "runs.csv")


def _join_table(runs: list[SweptRun], name: str, given: list[str], staged: Path) -> None:
    """Stream one table of every good run into one CSV, behind the run's name and parameters."""
    first_rows = (next(writing.read_rows(run.folder / name), {}) for run in runs if name in run.tables)
    own_columns = dict.fromkeys(column for row in first_rows for column in row)
    if any(run.cautions for run in runs):
        own_columns["run_cautions"] = None
    headings = _headings(given, own_columns)
    writing.write_rows(staged / name, [*headings.values(), *own_columns], _tidy(runs, name, headings))


def _list_runs(runs: list[SweptRun], given: list[str], path: Path) -> None:
    values = value_names(runs, given)
    outcomes = [_outcome_cells(run, values) for run in runs]
    own_columns = dict.fromkeys(["status", "cell", "error", *(name for row in outcomes for name in row)])
    headings = _headings(given, own_columns)
    rows = (_prefix(run, headings) | outcome for run, outcome in zip(runs, outcomes, strict=True))
    writing.write_rows(path, [*headings.values(), *own_columns], rows)


def _outcome_cells(run: SweptRun, values: list[str]) -> dict[str, Any]:
    cells = {"status": run.status, "cell": None, "error": ""}
    if run.failure:
        cells |= {"cell": run.failure["cell"], "error": run.failure["error"]}
    elif run.headline:
        cells |= {"outcome": run.headline["outcome"], "cautions": run.cautions}
        cells |= {f"{name}_value" if name in cells else name: run.values.get(name) for name in values}
        if run.notes:
            cells["notes"] = " ".join(run.notes)
    return {name: as_text_cell(cell) if isinstance(cell, str) else cell for name, cell in cells.items()}


def _headings(names: list[str], taken: Collection[str]) -> dict[str, str]:
    """Column names for the run and its parameters that do not collide with a table's own."""
    run = "run_id" if "run" in taken or "run" in names else "run"
    return {"": run} | {name: f"{name}_parameter" if name in taken else name for name in names}


def _prefix(run: SweptRun, headings: dict[str, str]) -> dict[str, str]:
    values = run.parameters | {"": run.folder.name}
    return {heading: _parameter_cell(values[name]) for name, heading in headings.items()}


def _parameter_cell(value: Any) -> str:
    return as_text_cell(value) if isinstance(value, str) else json.dumps(value)


def _tidy(runs: list[SweptRun], name: str, headings: dict[str, str]) -> Iterator[dict[str, str]]:
    for run in runs:
        if name not in run.tables:
            continue
        about = _prefix(run, headings)
        if run.cautions:
            about["run_cautions"] = as_text_cell(run.cautions)
        for row in writing.read_rows(run.folder / name):
            yield about | row
