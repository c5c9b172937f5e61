"""A sweep's page: its runs, their failures, and its results across the parameters that vary."""

from pathlib import Path
from typing import Any

from cascade_tools.running import records
from cascade_tools.running.records import EARLIER, INDEX, Record
from cascade_tools.running.results_index import as_text
from cascade_tools.running.runs import REPORT, Run, describe_failure

TEMPLATES = Path(__file__).with_name("templates")


def write_sweep_page(staged: Path, out: Path, runs: list[Run], failures: dict[Path, Record] | None) -> None:
    """`staged` holds the gathered tables, and will be published as `out`. An unfinished sweep has None for `failures`."""
    from cascade_tools.pages.html_page import write_page

    first = runs[0].parameters
    varying = [name for name in first if any(run.parameters[name] != first[name] for run in runs)]
    names = {run.folder.name for run in runs}
    tables = []
    if failures is not None:
        from cascade_tools.running.sweep_plots import plot_tables  # pandas and matplotlib are slow to load

        tables = plot_tables(staged, [run for run in runs if run.folder not in failures], varying)
    write_page(
        staged / INDEX,
        TEMPLATES / "sweep.html",
        title=f"A sweep of {runs[0].notebook.key}",
        made=records.timestamp(),
        varying=varying,
        fixed={name: as_text(value) for name, value in first.items() if name not in varying},
        finished=failures is not None,
        runs=[_row(run, varying, (failures or {}).get(run.folder)) for run in runs],
        tables=tables,
        has_verdicts=(staged / "verdicts.csv").exists(),
        earlier=records.read_record(out)["earlier"] if failures or failures is None else None,
        outside=sum(path.name not in names for path in out.glob("runs/r*")),
    )


def _row(run: Run, varying: list[str], failure: Record | None) -> dict[str, Any]:
    record = records.read_record(run.folder)
    failure = failure or record.get("failure")  # a run that could not be performed has saved none
    pages = {
        "report": REPORT,
        "notebook": "notebook.failed.html" if failure else "notebook.html",
        "last good run": f"{EARLIER}/notebook.html",
    }
    return {
        "name": run.folder.name,
        "status": "failed" if failure else record.get("status", "unfinished"),
        "values": [as_text(run.parameters[name]) for name in varying],
        "failure": failure and describe_failure(failure),
        "verdicts": record.get("verdicts", {}),
        "made": record.get("made", ""),
        "links": {
            label: f"runs/{run.folder.name}/{page}" for label, page in pages.items() if (run.folder / page).exists()
        },
    }
