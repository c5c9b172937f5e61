"""The page, the verdicts and the record of a results folder, made afresh from all the runs that it holds."""

import contextlib
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from cascade.audit.findings import VERDICT_COLUMNS, range_findings, range_of
from cascade.output.number_format import beside_printed
from cascade_engine.errors import InputError
from cascade_tools import writing
from cascade_tools.running import output_folder
from cascade_tools.running.descriptions import PAGE_FUNCTIONS, describe
from cascade_tools.running.output_folder import BLANK, EARLIER, INDEX, Record
from cascade_tools.running.runs import TEMPLATES, findings


@dataclass
class StoredRun:
    """What one run left in a folder, as the page shows it."""

    folder: Path
    link: str  # to the folder, from the page
    record: Record

    def __post_init__(self) -> None:
        if not self.record["findings"]:  # older formats have none
            self.record = self.record | {"findings": findings(self.folder, self.record["data"])}
        elif "simulated" not in self.record["findings"]:  # format 3
            self.record = self.record | {"findings": self.record["findings"] | range_findings(self.verdicts())}

    @property
    def status(self) -> str:
        return "earlier" if self.link.endswith(f"/{EARLIER}") else self.record["status"]

    @property
    def outcome(self) -> str:
        return "interrupted, or still running" if self.status == "unfinished" else describe(self.record)

    @property
    def colour(self) -> str:
        """Green is for a good answer, or for a paper whose every printed result is reproduced and right."""
        found = self.record["findings"]
        if self.status != "ok":
            return "bad" if self.status == "failed" else "caution"
        if self.record["headline"]:
            return self.record["headline"]["status"]
        if not found:
            return "plain"
        if found["right"] < found["modelled"] or self.doubted_cells():
            return "caution"
        all_reproduced = self.record["verdicts"] == {"reproduced": self.record["data"]["printed_results"]}
        return "good" if all_reproduced and found["modelled"] else "plain"

    @property
    def score(self) -> str:
        """What was found of a paper, in a few words for a badge. Empty if there is no count to give."""
        found = self.record["findings"]
        if self.status != "ok" or self.record["headline"] or not found:
            return ""
        verdicts = self.record["verdicts"]
        with_range = sum(found["simulated"].values()) + sum(found["fitted"].values())
        if not found["modelled"] and not with_range:
            return ""
        if sum(verdicts.values()) < self.record["data"]["printed_results"]:
            return "checked in part"
        scores = []
        if found["modelled"]:
            scores.append(f"{found['right']} of {found['modelled']} right")
        if with_range:
            scores.append(f"{verdicts.get('consistent', 0)} of {with_range} consistent")
        if "inconclusive" in verdicts:  # or the rest would seem to be rejected
            scores.append(f"{verdicts['inconclusive']} inconclusive")
        return ", ".join(scores)

    @property
    def earlier(self) -> "StoredRun | None":
        record = self.record["earlier"]
        return StoredRun(self.folder / EARLIER, f"{self.link}/{EARLIER}", record) if record else None

    def files(self, subfolder: str = ".") -> dict[str, list[str]]:
        """The files of a subfolder that are still there, under the first part of their names."""
        found: dict[str, list[str]] = {}
        for name, file_hash in self.record["outputs"].items():
            path = Path(name)
            if file_hash and path.parent == Path(subfolder) and (self.folder / name).is_file():
                found.setdefault(path.stem.removesuffix(".float"), []).append(name)
        return found

    def verdicts(self) -> Iterator[dict[str, str]]:
        if self.record["outputs"].get("verdicts.csv"):
            yield from writing.read_rows(self.folder / "verdicts.csv")

    def doubted_cells(self) -> list[dict[str, str]]:
        """The cells that differ from print or are inconclusive, each with its `range` and our value as `shown`."""
        rows = [row for row in self.verdicts() if row["verdict"] not in ("reproduced", "consistent")]
        for row in rows:
            row["shown"] = row["recomputed"]
            row["range"] = ""
            row.setdefault("replications", "")
            with contextlib.suppress(ArithmeticError, ValueError):
                [row["shown"]] = beside_printed([float(row["recomputed"])], [row["printed"]])
                row["range"] = range_of(row)
        return rows


def write_index(out: Path, scratch: Path, latest: dict[str, Record]) -> None:
    """Write the page, verdicts.csv and run.json of a results folder.

    `latest` adds what this command knows and its runs' folders may not: that one has not begun, or has failed.
    """
    from cascade_tools.pages.html_page import write_page

    saved = _saved_records(out)
    others = {name: record for name, record in saved.items() if "command" in record}  # such as sweeps
    listed = [name for name in output_folder.read_record(out).get("runs", {}) if name in saved]  # keeps their order
    runs = {}
    for name in dict.fromkeys([*listed, *latest, *saved]):
        if name not in others:
            record = _merged(saved.get(name, {}), latest.get(name, {}))
            runs[name] = BLANK | {"made": output_folder.timestamp()} | record
    results = [StoredRun(out / name, name, record) for name, record in runs.items()]

    staged = scratch / "all"
    _write_verdicts(staged / "verdicts.csv", results)
    write_page(
        staged / INDEX, TEMPLATES / INDEX, title="Cascade results", results=results, others=others, **PAGE_FUNCTIONS
    )
    output_folder.publish(staged, out, {"command": "run", "status": _worst_status(runs), "runs": runs})


def _saved_records(out: Path) -> dict[str, Record]:
    records = {}
    for path in sorted(out.glob(f"*/{output_folder.RECORD}")):
        with contextlib.suppress(InputError, OSError):  # a newer version's folder is no reason to stop
            if record := output_folder.read_record(path.parent):
                records[path.parent.name] = record
    return records


def _write_verdicts(path: Path, results: list[StoredRun]) -> None:
    rows = list(_all_verdicts(results))
    further_columns = [name for row in rows for name in row]
    writing.write_rows(path, dict.fromkeys([*VERDICT_COLUMNS, "made", "run_status", *further_columns]), rows)


def _worst_status(runs: dict[str, Record]) -> str:
    statuses = {record["status"] for record in runs.values()}
    if "failed" in statuses:
        return "failed"
    return "unfinished" if "unfinished" in statuses else "ok"


def refresh_index(out: Path) -> None:
    """Bring the page of a results folder up to date, unless it has none or another command is at it."""
    with contextlib.suppress(InputError, OSError):
        if output_folder.read_record(out).get("command") == "run":
            with writing.sole_writer(out) as scratch:
                write_index(out, scratch, {})


def _merged(saved: Record, latest: Record) -> Record:
    """A command that was interrupted may not have heard of a run that had just ended."""
    if "status" in latest or saved.get("status") == "unfinished":
        return saved | latest
    return latest | saved


def _all_verdicts(results: list[StoredRun]) -> Iterator[dict[str, str]]:
    """One set for each notebook: its latest run's if that gave any, and otherwise its last good run's."""
    for result in results:
        source = result if result.record["outputs"].get("verdicts.csv") else result.earlier or result
        for row in source.verdicts():
            yield row | {"made": source.record["made"][:10], "run_status": source.status}
