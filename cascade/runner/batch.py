"""`cascade run`: several notebooks, a folder for each, and one file of verdicts."""

import contextlib
import sys
from pathlib import Path
from typing import Any

from cascade.audit import VERDICT_COLUMNS
from cascade.errors import InputError
from cascade.files import writing
from cascade.runner import records
from cascade.runner.limits import DEFAULT_LIMITS, Limits
from cascade.runner.parameters import ParameterisedNotebook, repeats, suggestion
from cascade.runner.pool import perform_all
from cascade.runner.runs import Run, describe, environment


def run_notebooks(
    notebooks: list[ParameterisedNotebook],
    given: dict[str, Any],
    out: Path,
    jobs: int,
    limits: Limits = DEFAULT_LIMITS,
    quiet: bool = False,
) -> int:
    """Run each notebook with those of the given parameters that it has, and return the exit status."""
    keys = [notebook.key for notebook in notebooks]
    if repeated := repeats(keys):
        raise InputError(f"two notebooks are named {min(repeated)}, and would share a folder")
    known = dict.fromkeys(name for notebook in notebooks for name in notebook.parameters)
    for name in given:
        if name not in known and name != "output_dir":
            raise InputError(f"no parameter {name} in {', '.join(keys)}; {suggestion(name, known)}")
    shared, runs = environment(), []
    for notebook in notebooks:
        own = {name: value for name, value in given.items() if name in notebook.parameters or name not in known}
        runs.append(Run(notebook, notebook.convert(own), out.resolve() / notebook.key, shared, limits))
    for run in runs:
        if lacking := [name for name in given if name not in run.given]:
            print(f"note: {run.notebook.key} has no parameter {', '.join(lacking)}", file=sys.stderr)

    with writing.sole_writer(out) as scratch:
        records.refuse_other_command(out, "run")
        # From here on, an interrupted command leaves no earlier result that could pass for its own.
        records.withdraw(out, claimed=["verdicts.csv"])
        outcomes = {}
        with contextlib.closing(perform_all(runs, scratch, jobs)) as results:
            for run, record in results:
                outcomes[run.notebook.key] = record
                line = f"{run.notebook.key + ':':<{max(map(len, keys)) + 1}} {describe(record)}"
                if record["failure"]:
                    print(line, file=sys.stderr, flush=True)
                elif not quiet:
                    print(f"{line}  -> {out / run.notebook.key}", flush=True)
        failures = [record["failure"] for record in outcomes.values() if record["failure"]]
        verdicts = (row for run in runs for row in writing.read_rows(run.folder / "verdicts.csv"))
        writing.write_rows(scratch / "all" / "verdicts.csv", VERDICT_COLUMNS, verdicts)
        summary = {
            "command": "run",
            "status": "failed" if failures else "ok",
            "runs": {key: outcomes[key] for key in keys},
        }
        records.publish(scratch / "all", out, summary)
    if failures:
        return 2 if all(failure["bad_input"] for failure in failures) else 1
    if not quiet and (judged := sum(sum(record["verdicts"].values()) for record in outcomes.values())):
        reproduced = sum(record["verdicts"].get("reproduced", 0) for record in outcomes.values())
        print(f"{reproduced:,} of {judged:,} judged results reproduced; every verdict is in {out / 'verdicts.csv'}")
    return 0
