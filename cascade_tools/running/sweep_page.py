"""The page of a sweep: its runs, their answers and the plots."""

from pathlib import Path
from typing import Any

from cascade_tools.running import output_folder
from cascade_tools.running.descriptions import PAGE_FUNCTIONS
from cascade_tools.running.runs import TEMPLATES
from cascade_tools.running.sweep_settings import Settings
from cascade_tools.running.sweep_tables import SweptRun, overview, value_names


def write_sweep_page(staged: Path, out: Path, key: str, runs: list[SweptRun], finished: bool) -> None:
    """`staged` holds the gathered tables, and will be published as `out`."""
    from cascade_tools.pages.html_page import write_page

    settings = Settings([run.parameters for run in runs])
    values = value_names(runs, settings.varying)
    held_to_target = [name for name in values if any(name in run.targets for run in runs)]
    in_grid = {run.folder.name for run in runs}
    results = _results(staged, runs, settings) if finished else {"answer": None, "tables": []}
    write_page(
        staged / output_folder.INDEX,
        TEMPLATES / "sweep.html",
        title=f"A sweep of {key}",
        made=output_folder.timestamp(),
        overview=overview(runs),
        finished=finished,
        runs=runs,
        settings=settings,
        varying=settings.apart_from_design_name(runs),
        values=values,
        shared_notes=_shared_notes(runs),
        leading_values=held_to_target or values,
        staged=staged,
        earlier=output_folder.read_record(out)["earlier"],
        outside=sum(path.name not in in_grid for path in out.glob("runs/r*")),
        **results,
        **PAGE_FUNCTIONS,
    )


def _shared_notes(runs: list[SweptRun]) -> list[str]:
    """The notes that every answer has. The page says each of these once."""
    by_run = [run.notes for run in runs if run.headline]
    return [note for note in by_run[0] if all(note in notes for notes in by_run)] if by_run else []


def _results(staged: Path, runs: list[SweptRun], settings: Settings) -> dict[str, Any]:
    """Where the runs have headlines, those are the answer. The tables are then the working, and are only listed."""
    from cascade_tools.running import sweep_results  # pandas and matplotlib are slow to load

    good = [run for run in runs if run.status == "ok"]
    has_answers = any(run.headline for run in good)
    return {
        "answer": sweep_results.answer_section(good, settings) if has_answers else None,
        "tables": sweep_results.table_sections(staged, good, settings, plotted=not has_answers),
    }
