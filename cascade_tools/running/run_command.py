"""`cascade run`: several notebooks, a folder for each, and one page and file of verdicts for them all."""

import contextlib
import sys
from pathlib import Path
from typing import Any

from cascade_engine.errors import InputError
from cascade_tools import writing
from cascade_tools.running import output_folder
from cascade_tools.running.descriptions import describe, exit_status, tally
from cascade_tools.running.limits import DEFAULT_LIMITS, Limits
from cascade_tools.running.output_folder import EARLIER, INDEX, Record
from cascade_tools.running.parameters import ParameterisedNotebook, repeats, suggestion
from cascade_tools.running.pool import perform_all
from cascade_tools.running.results_index import write_index
from cascade_tools.running.runs import SUMMARY, Run, environment


def run_notebooks(
    notebooks: list[ParameterisedNotebook],
    given: dict[str, Any],
    out: Path,
    jobs: int,
    limits: Limits = DEFAULT_LIMITS,
    quiet: bool = False,
) -> int:
    """Run each notebook with those of the given parameters that it has, and return the exit status."""
    runs = _plan(notebooks, given, out, limits)
    width = max(len(notebook.key) for notebook in notebooks) + 1
    outcomes: dict[str, Record] = {}
    unfinished = {run.notebook.key: {"parameters": run.parameters, "given": list(run.given)} for run in runs}
    with writing.sole_writer(out) as scratch:
        _begin(runs, out)
        with contextlib.suppress(writing.FileInUseError):  # it is tried again when the runs have ended
            write_index(out, scratch, unfinished)
        try:
            with contextlib.closing(perform_all(runs, scratch, jobs, quiet=quiet)) as results:
                for run, record in results:
                    key = run.notebook.key
                    outcomes[key] = record
                    if record["failure"] or not quiet:
                        _print_outcome(f"{key}:".ljust(width), record, out / key)
        finally:
            for notebook in notebooks:
                earlier = out / notebook.key / EARLIER
                if earlier.is_dir():  # only a success removes it
                    print(f"The last good result is kept in {earlier}", flush=True)
            write_index(out, scratch, unfinished | outcomes)
    if not quiet:
        _print_ending(list(outcomes.values()), out)
    return exit_status([record["failure"] for record in outcomes.values() if record["failure"]])


def _print_outcome(label: str, record: Record, folder: Path) -> None:
    if record["failure"]:
        print(f"{label} {describe(record)}", file=sys.stderr, flush=True)
        return
    print(f"{label} {describe(record)}  -> {folder}", flush=True)
    indent = " " * len(label)
    found = record["findings"]
    if found and record["verdicts"]:
        print(f"{indent} {found['citation']}: {found['finding']}", flush=True)
    # A headline has put the answer and its cautions in the first line already.
    if record["outputs"].get(SUMMARY) and not record["headline"]:
        for line in (folder / SUMMARY).read_text(encoding="utf-8", errors="replace").splitlines():
            print(f"{indent} {line}", flush=True)


def _print_ending(records: list[Record], out: Path) -> None:
    judged = [record for record in records if record["verdicts"]]
    if judged and not any(record["failure"] for record in records):
        total = f"In all, {tally(judged)}. " if len(judged) > 1 else ""
        print(f"{total}Every verdict is in {out / 'verdicts.csv'}")
    print(f"Open {out / INDEX}")


def _plan(notebooks: list[ParameterisedNotebook], given: dict[str, Any], out: Path, limits: Limits) -> list[Run]:
    keys = [notebook.key for notebook in notebooks]
    if repeated := repeats(keys):
        raise InputError(f"two notebooks are named {min(repeated)}, and would share a folder")
    known = dict.fromkeys(name for notebook in notebooks for name in notebook.parameters)
    for name in given:
        if name not in known and name != "output_dir":
            raise InputError(f"no parameter {name} in {', '.join(keys)}; {suggestion(name, known)}")
    shared = environment()
    runs = []
    for notebook in notebooks:
        # The only unknown name left is output_dir, which `convert` refuses with its own message.
        own = {name: value for name, value in given.items() if name in notebook.parameters or name not in known}
        runs.append(Run(notebook, notebook.convert(own), out.resolve() / notebook.key, shared, limits))
    for run in runs:
        if lacking := [name for name in given if name not in run.given]:
            print(f"note: {run.notebook.key} has no parameter {', '.join(lacking)}", file=sys.stderr)
    return runs


def _begin(runs: list[Run], out: Path) -> None:
    """Refuse a folder that is not ours. Then mark what is to be replaced, in case we are killed."""
    output_folder.refuse_other_command(out, "run")
    output_folder.refuse_foreign(out, ["verdicts.csv", INDEX])
    for run in runs:
        output_folder.refuse_other_command(run.folder, None)
        output_folder.refuse_other_notebook(run.folder, run.notebook.path)
    for run in runs:
        run.set_aside()
