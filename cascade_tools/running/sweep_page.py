"""A sweep's page: its runs, their failures, and its results across the parameters that vary."""

from collections import Counter
from pathlib import Path

from cascade_tools.running import records
from cascade_tools.running.records import INDEX
from cascade_tools.running.runs import TEMPLATES
from cascade_tools.running.stored_run import PAGE_FUNCTIONS
from cascade_tools.running.sweep_tables import SweptRun, value_names


def overview(runs: list[SweptRun]) -> str:
    """A run that gave an answer is not called a success, since the answer may be bad."""
    ended = f"{sum(run.status == 'ok' for run in runs)} of {len(runs)} runs"
    if not (outcomes := Counter(run.headline["outcome"] for run in runs if run.headline)):
        return f"{ended} succeeded"
    counts = [f"{outcome}: {count}" for outcome, count in outcomes.items()]
    if cautioned := sum(bool(run.cautions) for run in runs):
        counts.append(f"with cautions: {cautioned}")
    return f"{ended} gave an answer ({'; '.join(counts)})"


def write_sweep_page(staged: Path, out: Path, key: str, runs: list[SweptRun], finished: bool) -> None:
    """`staged` holds the gathered tables, and will be published as `out`."""
    from cascade_tools.pages.html_page import write_page

    first = runs[0].parameters
    varying = [name for name in first if any(run.parameters[name] != first[name] for run in runs)]
    names = {run.folder.name for run in runs}
    tables = []
    if finished:
        from cascade_tools.running.sweep_plots import plot_tables  # pandas and matplotlib are slow to load

        tables = plot_tables(staged, [run for run in runs if run.status == "ok"], varying)
    write_page(
        staged / INDEX,
        TEMPLATES / "sweep.html",
        title=f"A sweep of {key}",
        made=records.timestamp(),
        overview=overview(runs),
        finished=finished,
        runs=runs,
        varying=varying,
        values=value_names(runs, varying),
        tables=tables,
        staged=staged,
        earlier=records.read_record(out)["earlier"],
        outside=sum(path.name not in names for path in out.glob("runs/r*")),
        **PAGE_FUNCTIONS,
    )
