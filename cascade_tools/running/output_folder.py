"""run.json: what we wrote to a folder, so that neither a good result nor a user's own file is lost."""

import contextlib
import json
import shutil
import time
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from cascade.reading import project_files
from cascade_engine.errors import InputError
from cascade_tools.writing import FileInUseError, replace_file, write_json

# Version 3 lacks the findings on simulated and fitted results. Version 2 lacks all `findings`, and `headline`.
# Version 1 also lacks `made` and `earlier`.
FORMAT = 4
RECORD = "run.json"
INDEX = "index.html"
EARLIER = "earlier-run"  # the last good result, from when a rerun starts until one succeeds

Record = dict[str, Any]
# What a run's record says where it is unfinished, or of an older format.
BLANK: Record = {
    "status": "unfinished",
    "made": "",
    "failure": None,
    "parameters": {},
    "given": [],
    "verdicts": {},
    "data": None,
    "findings": None,
    "headline": None,
    "earlier": None,
    "outputs": {},
}


@dataclass(frozen=True)
class Failure:
    cell: int | None  # as numbered in the executed notebook
    error: str
    bad_input: bool = False


def timestamp(seconds: float | None = None) -> str:
    return datetime.fromtimestamp(seconds or time.time(), UTC).astimezone().isoformat(timespec="seconds")


def read_record(folder: Path) -> Record:
    """What we last wrote to a folder; empty if nothing."""
    try:
        record = json.loads((folder / RECORD).read_text(encoding="utf-8"))
    except (FileNotFoundError, NotADirectoryError, ValueError):
        return {}
    if not isinstance(record, dict) or "cascade_format" not in record:
        return {}
    if record["cascade_format"] not in (1, 2, 3, FORMAT):
        raise InputError(f"{folder / RECORD} was written by a newer version of cascade")
    record.setdefault("made", timestamp((folder / RECORD).stat().st_mtime))
    record.setdefault("earlier", None)
    for each in (record, record["earlier"]):
        if each and "command" not in each:
            each |= {key: value for key, value in BLANK.items() if key not in each}
    return record


def is_intact(folder: Path, record: Record) -> bool:
    return are_unchanged({folder / name: old for name, old in record["outputs"].items() if old})


def are_unchanged(hashes: Mapping[Any, str | None]) -> bool:
    return all(Path(file).is_file() and project_files.file_hash(Path(file)) == old for file, old in hashes.items())


def refuse_other_command(folder: Path, command: str | None) -> None:
    """`command` is None for the folder of one notebook's run."""
    record = read_record(folder)
    earlier = record.get("command")
    is_taken = earlier or "notebook" in record
    if is_taken and earlier != command:
        owner = f"`cascade {earlier}`" if earlier else "one notebook"
        raise InputError(f"{folder} holds the output of {owner}: choose another --out")


def refuse_other_notebook(folder: Path, notebook: Path) -> None:
    """One of the same name counts as the same, unless the project holds both: it may have been moved or copied."""
    earlier = Path(read_record(folder).get("notebook", notebook))
    if earlier == notebook:
        return
    ours = project_files.shipped() / "notebooks"
    both_here = all(
        path.is_file() and path.is_relative_to(Path.cwd()) and not path.is_relative_to(ours)
        for path in (earlier, notebook)
    )
    if both_here or project_files.key_of(earlier) != project_files.key_of(notebook):
        raise InputError(f"{folder} holds the results of {earlier}: move that folder, or choose another --out")


def refuse_foreign(folder: Path, names: Iterable[str]) -> None:
    record = read_record(folder)
    ours = {*record.get("outputs", {}), RECORD} if record else set()
    for name in (RECORD, *names):
        if name not in ours and (folder / name).exists():
            raise InputError(f"{folder / name} was not written by cascade: move it, or choose another --out")


def set_aside(folder: Path, claimed: Collection[str] = (), **about: Any) -> None:
    """Record that a folder's run is unfinished. A good result moves to EARLIER, and what a failure left goes.

    Each step is recorded before it is taken, so a command that is killed half-way loses nothing.
    """
    record = read_record(folder)
    own = [name for name in record.get("outputs", {}) if _is_inside(folder, name)]
    good = _is_worth_keeping(record)
    earlier = record if good else record.get("earlier")
    kept = _kept_files(earlier)
    refuse_foreign(folder, [*claimed, *kept])
    unfinished = {
        "cascade_format": FORMAT,
        **about,
        "status": "unfinished",
        "made": timestamp(),
        "earlier": earlier,
    }
    if earlier and (good or record.get("moving")):
        write_json(folder / RECORD, unfinished | {"moving": True, "outputs": dict.fromkeys([*own, *kept])})
        _move_to_earlier(folder, [name for name in own if f"{EARLIER}/{name}" in kept])
        write_json(folder / EARLIER / RECORD, earlier)
    write_json(folder / RECORD, unfinished | {"outputs": dict.fromkeys([*own, *claimed]) | kept})
    _remove(folder, (name for name in own if name not in kept and name not in claimed))


def publish(staged: Path, folder: Path, record: Record) -> Record:
    """Move the files of `staged` into `folder`, and write the record. Only a success replaces the earlier result.

    A file that another program holds open is passed over. The record then says "unfinished", and the error names it.
    """
    files = sorted(path for path in staged.rglob("*") if path.is_file())
    if not files:
        raise FileNotFoundError(f"{staged} was removed before it could be saved")
    outputs = {path.relative_to(staged).as_posix(): project_files.file_hash(path) for path in files}
    record = {"cascade_format": FORMAT, **record, "made": timestamp(), "earlier": None, "outputs": outputs}
    if not folder.exists():
        write_json(staged / RECORD, record)
        folder.parent.mkdir(parents=True, exist_ok=True)
        staged.replace(folder)
        return record
    return _publish_over(staged, folder, record)


def _publish_over(staged: Path, folder: Path, record: Record) -> Record:
    """Replace what an existing folder holds, one file at a time."""
    outputs = record["outputs"]
    owner = {key: record[key] for key in ("command", "notebook") if key in record}
    set_aside(folder, outputs, **owner)
    before = read_record(folder)
    kept = _kept_files(before["earlier"])
    in_use = _remove(folder, (name for name in before["outputs"] if name not in outputs | kept))
    for name in outputs:
        try:
            _move(staged / name, folder / name)
        except FileInUseError:
            in_use.append(name)
    if in_use and record["status"] == "ok":
        record["status"] = "unfinished"
    if record["status"] != "ok":
        record |= {"earlier": before["earlier"], "outputs": outputs | kept | dict.fromkeys(in_use)}
    write_json(folder / RECORD, record)
    if in_use:
        raise FileInUseError(*(folder / name for name in in_use))
    if record["status"] == "ok":
        still_open = _remove(folder, kept)
        if still_open:  # listed, so that the next command removes them
            write_json(folder / RECORD, record | {"outputs": outputs | dict.fromkeys(still_open)})
    return record


def _is_worth_keeping(record: Record) -> bool:
    if record.get("command") == "sweep" and record["status"] == "failed" and not record["earlier"]:
        return any(name.startswith("tables/") for name in record["outputs"])  # those of the runs that succeeded
    return record.get("status") == "ok" and record.get("command") != "run"  # an index is made again from its runs


def _kept_files(earlier: Record | None) -> dict[str, str | None]:
    """A sweep's page is not kept, since it speaks of runs that change."""
    if not earlier:
        return {}
    outputs = earlier["outputs"] | {RECORD: None}
    return {f"{EARLIER}/{name}": old for name, old in outputs.items() if name != INDEX or "command" not in earlier}


def _is_inside(folder: Path, name: str) -> bool:
    """A record may have been edited, and must not lead us to files elsewhere."""
    return (folder / name).resolve().is_relative_to(folder.resolve())


def _move_to_earlier(folder: Path, names: list[str]) -> None:
    for name in names:
        if (folder / name).is_file():
            try:
                _move(folder / name, folder / EARLIER / name)
            except PermissionError:  # Windows can copy a file that is open, but not move it
                shutil.copy2(folder / name, folder / EARLIER / name)


def _move(source: Path, target: Path) -> None:
    target.parent.mkdir(parents=True, exist_ok=True)
    replace_file(source, target)


def _remove(folder: Path, names: Iterable[str]) -> list[str]:
    """Remove files, and the folders that this leaves empty. Return those that are in use, and so stay."""
    in_use = []
    for name in names:
        if _is_inside(folder, name):
            try:
                (folder / name).unlink(missing_ok=True)
            except PermissionError:
                in_use.append(name)
            with contextlib.suppress(OSError):
                for parent in Path(name).parents[:-1]:
                    (folder / parent).rmdir()
    return in_use
