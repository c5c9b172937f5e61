"""`cascade sweep`: one notebook over a grid, doing only what is missing, gathered into tidy tables."""

import contextlib
import json
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from cascade.locations import file_hash
from cascade_engine.files.spreadsheet import as_text_cell
from cascade_tools import writing
from cascade_tools.running import records
from cascade_tools.running.grids import read_grid
from cascade_tools.running.limits import Limits
from cascade_tools.running.parameters import ParameterisedNotebook
from cascade_tools.running.pool import perform_all
from cascade_tools.running.records import INDEX, Record
from cascade_tools.running.results_index import refresh_index
from cascade_tools.running.runs import Run, describe_failure, digest, environment
from cascade_tools.running.sweep_page import write_sweep_page


def sweep(
    notebook: ParameterisedNotebook, grid: Path, out: Path, jobs: int, limits: Limits, scheduler: str | None = None
) -> int:
    runs = _plan(notebook, grid, out, limits)
    about = {
        "command": "sweep",
        "notebook": str(notebook.path),
        "grid": {"path": str(grid.resolve()), "sha256": file_hash(grid)},
        "versions": runs[0].environment["versions"],
        "runs": {run.folder.name: run.given for run in runs},
    }
    failures: dict[Path, Record] = {}
    with writing.sole_writer(out) as scratch:
        records.refuse_other_command(out, "sweep")
        records.refuse_other_notebook(out, notebook.path)
        records.refuse_foreign(out, ["runs.csv", INDEX])
        missing = [run for run in runs if not run.is_current()]
        print(
            f"{len(runs)} run{'s' * (len(runs) > 1)}: {len(runs) - len(missing)} already done, {len(missing)} to do",
            flush=True,
        )
        if missing or not _is_gathered(out, about):
            records.set_aside(out, command="sweep", notebook=about["notebook"])
            for run in missing:
                run.set_aside()
            with _shown_as_unfinished(runs, out, scratch, about):
                failures = _perform(missing, scratch, jobs, scheduler)
            _gather(runs, failures, scratch / "all")
            write_sweep_page(scratch / "all", out, runs, failures)
            records.publish(scratch / "all", out, about | {"status": "failed" if failures else "ok"})
    refresh_index(out.resolve().parent)
    for run in runs:
        if failure := failures.get(run.folder):
            print(f"{_label(run)}: {describe_failure(failure | {'bad_input': False})}", file=sys.stderr)
    tables = f"; the gathered tables are in {out / 'tables'}" if (out / "tables").is_dir() else ""
    print(f"{len(runs) - len(failures)} of {len(runs)} runs succeeded{tables}\nOpen {out / INDEX}")
    return 1 if failures else 0


def _plan(notebook: ParameterisedNotebook, grid: Path, out: Path, limits: Limits) -> list[Run]:
    """A run is named by its parameters, so a longer or reordered grid keeps what is done."""
    shared, folder = environment(), out.resolve() / "runs"
    rows = [
        Run(notebook, given, folder / f"r{digest(given)[:11]}", shared, limits)
        for given in read_grid(grid, notebook)
    ]
    runs = list({run.folder: run for run in rows}.values())
    if not notebook.writes_output:
        print(
            f"note: {notebook.key} has no parameter output_dir, so it can save no tables to gather", file=sys.stderr
        )
    if len(runs) < len(rows):
        print(f"note: {len(rows) - len(runs)} repeated rows of the grid are run and listed once", file=sys.stderr)
    return runs


def _is_gathered(out: Path, about: Record) -> bool:
    record = records.read_record(out)
    return record.get("status") == "ok" and about.items() <= record.items() and records.is_intact(out, record)


@contextlib.contextmanager
def _shown_as_unfinished(runs: list[Run], out: Path, scratch: Path, about: Record) -> Iterator[None]:
    """Say how far the sweep has got: at once, in case we are killed, and again if it stops early."""

    def show() -> None:
        write_sweep_page(scratch / "unfinished", out, runs, None)
        records.publish(scratch / "unfinished", out, about | {"status": "unfinished"})
        refresh_index(out.resolve().parent)

    show()
    try:
        yield
    except BaseException:
        with contextlib.suppress(OSError):
            show()
            print(f"The runs that finished are kept, and listed in {out / INDEX}; repeat the command to resume")
        raise


def _perform(runs: list[Run], scratch: Path, jobs: int, scheduler: str | None) -> dict[Path, Record]:
    failures = {}
    with contextlib.closing(perform_all(runs, scratch, jobs, scheduler)) as results:
        for count, (run, record) in enumerate(results, 1):
            if record["failure"]:
                failures[run.folder] = record["failure"]
            print(f"[{count}/{len(runs)}] {record['status']:<6} {_label(run)}", flush=True)
    return failures


def _label(run: Run) -> str:
    return (
        f"run {run.folder.name} ({', '.join(f'{name}={json.dumps(value)}' for name, value in run.given.items())})"
    )


def _gather(runs: list[Run], failures: dict[Path, Record], staged: Path) -> None:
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
