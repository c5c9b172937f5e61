"""The page, the verdicts and the record of a results folder, made afresh from all the runs that it holds."""

import contextlib
from collections.abc import Iterator
from pathlib import Path

from cascade.findings import VERDICT_COLUMNS
from cascade_engine.errors import InputError
from cascade_tools import writing
from cascade_tools.running import records
from cascade_tools.running.records import BLANK, INDEX, Record
from cascade_tools.running.runs import TEMPLATES
from cascade_tools.running.stored_run import PAGE_FUNCTIONS, StoredRun


def write_index(out: Path, scratch: Path, latest: dict[str, Record]) -> None:
    """`latest` adds what this command knows and its runs' folders may not: that one has not begun, or has failed."""
    from cascade_tools.pages.html_page import write_page

    found = _records_in(out)
    others = {name: record for name, record in found.items() if "command" in record}
    listed = [name for name in records.read_record(out).get("runs", {}) if name in found]  # keeps their order
    runs = {
        name: BLANK | {"made": records.timestamp()} | _merged(found.get(name, {}), latest.get(name, {}))
        for name in dict.fromkeys([*listed, *latest, *found])
        if name not in others
    }
    results = [StoredRun(out / name, name, record) for name, record in runs.items()]
    staged = scratch / "all"
    rows = list(_all_verdicts(results))
    columns = dict.fromkeys([*VERDICT_COLUMNS, "made", "run_status", *(name for row in rows for name in row)])
    writing.write_rows(staged / "verdicts.csv", columns, rows)
    write_page(
        staged / INDEX,
        TEMPLATES / "index.html",
        title="Cascade results",
        results=results,
        others=others,
        **PAGE_FUNCTIONS,
    )
    statuses = {record["status"] for record in runs.values()}
    status = next((each for each in ("failed", "unfinished") if each in statuses), "ok")
    records.publish(staged, out, {"command": "run", "status": status, "runs": runs})


def refresh_index(out: Path) -> None:
    """Bring the page of a results folder up to date, unless it has none or another command is at it."""
    with contextlib.suppress(InputError, OSError):
        if records.read_record(out).get("command") == "run":
            with writing.sole_writer(out) as scratch:
                write_index(out, scratch, {})


def _merged(saved: Record, latest: Record) -> Record:
    """A command that was interrupted may not have heard of a run that had just ended."""
    return saved | latest if "status" in latest or saved.get("status") == "unfinished" else latest | saved


def _records_in(out: Path) -> dict[str, Record]:
    found = {}
    for path in sorted(out.glob(f"*/{records.RECORD}")):
        with contextlib.suppress(InputError, OSError):  # a newer version's folder is no reason to stop
            if record := records.read_record(path.parent):
                found[path.parent.name] = record
    return found


def _all_verdicts(results: list[StoredRun]) -> Iterator[dict[str, str]]:
    """One set for each notebook: its latest run's if that gave any, and otherwise its last good run's."""
    for result in results:
        source = result if result.record["outputs"].get("verdicts.csv") else result.earlier or result
        for row in source.verdicts():
            yield row | {"made": source.record["made"][:10], "run_status": source.status}
