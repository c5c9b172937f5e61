"""`cascade sweep`: one notebook over a grid, doing only what is missing, gathered into tidy tables."""

import contextlib
import json
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from cascade.files import writing
from cascade.files.spreadsheet import as_text_cell
from cascade.locations import file_hash
from cascade.runner import records
from cascade.runner.grids import read_grid
from cascade.runner.limits import Limits
from cascade.runner.parameters import ParameterisedNotebook
from cascade.runner.pool import perform_all
from cascade.runner.runs import Run, describe, digest, environment


def sweep(
    notebook: ParameterisedNotebook, grid: Path, out: Path, jobs: int, limits: Limits, scheduler: str | None = None
) -> int:
    shared = environment()
    # A run is named by its parameters, so a longer or reordered grid keeps what is done.
    runs = [
        Run(notebook, given, out.resolve() / "runs" / f"r{digest(given)[:11]}", shared, limits)
        for given in read_grid(grid, notebook)
    ]
    distinct = list({run.folder: run for run in runs}.values())
    if len(distinct) < len(runs):
        print(
            f"note: {len(runs) - len(distinct)} repeated rows of the grid are run and listed once", file=sys.stderr
        )
    with writing.sole_writer(out) as scratch:
        records.refuse_other_command(out, "sweep")
        records.withdraw(out, claimed=["runs.csv"])
        missing = [run for run in distinct if not run.is_current()]
        print(
            f"{len(distinct)} runs: {len(distinct) - len(missing)} already done, {len(missing)} to do", flush=True
        )
        failures: dict[Path, dict[str, Any]] = {}
        with contextlib.closing(perform_all(missing, scratch, jobs, scheduler)) as results:
            for count, (run, record) in enumerate(results, 1):
                if record["failure"]:
                    failures[run.folder] = record["failure"]
                print(f"[{count}/{len(missing)}] {record['status']:<6} {_label(run)}", flush=True)
        _gather(distinct, failures, scratch / "all")
        summary = {
            "command": "sweep",
            "status": "failed" if failures else "ok",
            "notebook": str(notebook.path),
            "grid": {"path": str(grid.resolve()), "sha256": file_hash(grid)},
            "versions": shared["versions"],
            "runs": {run.folder.name: run.given for run in distinct},
        }
        records.publish(scratch / "all", out, summary)
    for run in distinct:
        if failure := failures.get(run.folder):
            print(f"{_label(run)}: {describe({'failure': failure | {'bad_input': False}})}", file=sys.stderr)
    print(
        f"{len(distinct) - len(failures)} of {len(distinct)} runs succeeded; the gathered tables are in {out / 'tables'}"
    )
    return 1 if failures else 0


def _label(run: Run) -> str:
    return (
        f"run {run.folder.name} ({', '.join(f'{name}={json.dumps(value)}' for name, value in run.given.items())})"
    )


def _gather(runs: list[Run], failures: dict[Path, dict[str, Any]], staged: Path) -> None:
    """Stream each table of every good run into one CSV, behind the run's name and parameters."""
    names = list(dict.fromkeys(name for run in runs for name in run.given))
    good = [run for run in runs if run.folder not in failures]
    columns: dict[str, dict[str, None]] = {}
    for run in good:
        for name in records.read_record(run.folder)["outputs"]:
            if name == "verdicts.csv" or (name.startswith("tables/") and name.endswith(".csv")):
                columns.setdefault(name, {}).update(dict.fromkeys(next(writing.read_rows(run.folder / name), {})))
    for name, own in columns.items():
        headings = _headings(names, own)
        writing.write_rows(staged / name, [*headings.values(), *own], _tidy(good, name, headings))

    outcome = ["status", "cell", "error"]
    headings = _headings(names, outcome)

    def status(run: Run) -> dict[str, Any]:
        if not (failure := failures.get(run.folder)):
            return {"status": "ok"}
        return {"status": "failed", "cell": failure["cell"], "error": as_text_cell(failure["error"])}

    writing.write_rows(
        staged / "runs.csv", [*headings.values(), *outcome], (_prefix(run, headings) | status(run) for run in runs)
    )


def _headings(names: list[str], taken: Any) -> dict[str, str]:
    """Column names for the run and its parameters that do not collide with a table's own."""
    run = "run_id" if "run" in taken or "run" in names else "run"
    return {"": run} | {name: f"{name}_parameter" if name in taken else name for name in names}


def _prefix(run: Run, headings: dict[str, str]) -> dict[str, str]:
    values = run.parameters | {"": run.folder.name}
    return {
        heading: as_text_cell(value) if isinstance(value := values[name], str) else json.dumps(value)
        for name, heading in headings.items()
    }


def _tidy(runs: list[Run], name: str, headings: dict[str, str]) -> Iterator[dict[str, str]]:
    for run in runs:
        prefix = _prefix(run, headings)
        yield from (prefix | row for row in writing.read_rows(run.folder / name))
