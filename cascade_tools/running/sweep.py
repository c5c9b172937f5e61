"""`cascade sweep`: one notebook over a grid, doing only what is missing, gathered into tidy tables."""

import contextlib
import sys
from collections.abc import Iterator
from pathlib import Path

from cascade.reading.project_files import file_hash
from cascade_tools import writing
from cascade_tools.running import output_folder
from cascade_tools.running.descriptions import describe, exit_status
from cascade_tools.running.grids import read_grid
from cascade_tools.running.limits import Limits
from cascade_tools.running.output_folder import INDEX, Record
from cascade_tools.running.parameters import ParameterisedNotebook
from cascade_tools.running.pool import perform_all
from cascade_tools.running.results_index import refresh_index
from cascade_tools.running.runs import Run, digest, environment
from cascade_tools.running.sweep_page import write_sweep_page
from cascade_tools.running.sweep_settings import Settings
from cascade_tools.running.sweep_tables import SweptRun, gather, overview

NAME_LENGTH = 11  # hexadecimal digits in a run's name


def sweep(
    notebook: ParameterisedNotebook, grid: Path, out: Path, jobs: int, limits: Limits, scheduler: str | None = None
) -> int:
    runs = _plan(notebook, grid, out, limits)
    about = _about(notebook, grid, runs)
    given = list(dict.fromkeys(name for run in runs for name in run.given))
    labels = _labels(runs, given)
    failures: dict[Path, Record] = {}
    with writing.FilesInUse() as in_use, writing.sole_writer(out) as scratch:
        output_folder.refuse_other_command(out, "sweep")
        output_folder.refuse_other_notebook(out, notebook.path)
        output_folder.refuse_foreign(out, ["runs.csv", INDEX])
        missing = [run for run in runs if not run.is_current()]
        count = f"{len(runs)} runs" if len(runs) > 1 else "1 run"
        print(f"{count}: {len(runs) - len(missing)} already done, {len(missing)} to do", flush=True)

        is_stale = bool(missing) or not _is_gathered(out, about)
        if is_stale:
            output_folder.set_aside(out, command="sweep", notebook=about["notebook"])
            for run in missing:
                run.set_aside()
            with _shown_as_unfinished(runs, out, scratch, about):
                failures = _perform(missing, labels, scratch, jobs, scheduler)

        swept = [SweptRun.read(run, failures.get(run.folder)) for run in runs]
        if is_stale:
            staged = scratch / "all"
            gather(swept, given, staged)
            write_sweep_page(staged, out, notebook.key, swept, finished=True)
            ending = {"status": "failed" if failures else "ok", "overview": overview(swept)}
            with in_use.skipping():
                output_folder.publish(staged, out, about | ending)
        refresh_index(out.resolve().parent)
        _print_ending(swept, labels, out)
    return exit_status(list(failures.values()))


def _about(notebook: ParameterisedNotebook, grid: Path, runs: list[Run]) -> Record:
    """What the sweep's own run.json says of it."""
    return {
        "command": "sweep",
        "notebook": str(notebook.path),
        "grid": {"path": str(grid.resolve()), "sha256": file_hash(grid)},
        "versions": runs[0].environment["versions"],
        "runs": {run.folder.name: run.given for run in runs},
    }


def _plan(notebook: ParameterisedNotebook, grid: Path, out: Path, limits: Limits) -> list[Run]:
    """A run is named by its parameters, so a longer or reordered grid keeps what is done."""
    shared = environment()
    folder = out.resolve() / "runs"
    rows = read_grid(grid, notebook)
    named = {f"r{digest(given)[:NAME_LENGTH]}": given for given in rows}
    runs = [Run(notebook, given, folder / name, shared, limits, f"../../{INDEX}") for name, given in named.items()]
    if not notebook.writes_output:
        print(f"note: {notebook.key} has no parameter output_dir, so it can save no tables", file=sys.stderr)
    if len(runs) < len(rows):
        print(f"note: {len(rows) - len(runs)} repeated rows of the grid are run and listed once", file=sys.stderr)
    return runs


def _is_gathered(out: Path, about: Record) -> bool:
    record = output_folder.read_record(out)
    return record.get("status") == "ok" and about.items() <= record.items() and output_folder.is_intact(out, record)


@contextlib.contextmanager
def _shown_as_unfinished(runs: list[Run], out: Path, scratch: Path, about: Record) -> Iterator[None]:
    """Say how far the sweep has got: at once, in case we are killed, and again if it stops early."""

    def show() -> None:
        swept = [SweptRun.read(run, None) for run in runs]
        write_sweep_page(scratch / "unfinished", out, runs[0].notebook.key, swept, finished=False)
        with contextlib.suppress(writing.FileInUseError):  # it is tried again when the runs have ended
            output_folder.publish(scratch / "unfinished", out, about | {"status": "unfinished"})
        refresh_index(out.resolve().parent)

    show()
    try:
        yield
    except BaseException:
        with contextlib.suppress(OSError):
            show()
            print(f"The runs that finished are kept, and listed in {out / INDEX}; repeat the command to resume")
        raise


def _perform(
    runs: list[Run], labels: dict[Path, str], scratch: Path, jobs: int, scheduler: str | None
) -> dict[Path, Record]:
    failures = {}
    with contextlib.closing(perform_all(runs, scratch, jobs, scheduler)) as results:
        for count, (run, record) in enumerate(results, 1):
            if record["failure"]:
                failures[run.folder] = record["failure"]
            outcome = "failed" if record["failure"] else describe(record)
            print(f"[{count}/{len(runs)}] {labels[run.folder]}: {outcome}", flush=True)
    return failures


def _labels(runs: list[Run], given: list[str]) -> dict[Path, str]:
    """For each run's folder, how the terminal names the run."""
    settings = Settings([run.parameters for run in runs])
    labels = {}
    for run in runs:
        values = ", ".join(f"{name}={settings.text(run.parameters[name])}" for name in settings.varying or given)
        labels[run.folder] = f"run {run.folder.name} ({values})"
    return labels


def _print_ending(swept: list[SweptRun], labels: dict[Path, str], out: Path) -> None:
    """Each failure is said once, however many runs it stopped."""
    for message in dict.fromkeys(run.outcome for run in swept if run.failure):
        first, *others = (labels[run.folder] for run in swept if run.outcome == message)
        more = f" and {len(others)} more" if others else ""
        print(f"{first}{more}: {message}", file=sys.stderr)
    tables = f"; the gathered tables are in {out / 'tables'}" if (out / "tables").is_dir() else ""
    print(f"{overview(swept)}{tables}")
    print(f"Open {out / INDEX}")
