"""run.json: what we wrote to a folder, so that nothing that we did not write is lost."""

import json
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from cascade.errors import InputError
from cascade.files.writing import write_json
from cascade.locations import file_hash

FORMAT = 1
RECORD = "run.json"


def read_record(folder: Path) -> dict[str, Any]:
    """What we last wrote to a folder; empty if nothing."""
    try:
        record = json.loads((folder / RECORD).read_text(encoding="utf-8"))
    except (FileNotFoundError, NotADirectoryError, ValueError):
        return {}
    if not isinstance(record, dict) or "cascade_format" not in record:
        return {}
    if record["cascade_format"] != FORMAT:
        raise InputError(f"{folder / RECORD} was written by a newer version of cascade")
    return record


def is_intact(folder: Path, record: dict[str, Any]) -> bool:
    return all(
        (folder / name).is_file() and file_hash(folder / name) == old for name, old in record["outputs"].items()
    )


def refuse_other_command(out: Path, command: str) -> None:
    if (earlier := read_record(out).get("command", command)) != command:
        raise InputError(f"{out} holds the output of `cascade {earlier}`: choose another --out")


def refuse_foreign(folder: Path, names: Iterable[str]) -> None:
    record = read_record(folder)
    ours = {*record.get("outputs", {}), RECORD} if record else set()
    for name in (RECORD, *names):
        if name not in ours and (folder / name).exists():
            raise InputError(f"{folder / name} was not written by cascade: move it, or choose another --out")


def withdraw(folder: Path, claimed: Iterable[str] = ()) -> None:
    """Remove our earlier outputs from a folder, and record that it holds no result yet."""
    claimed = list(claimed)
    refuse_foreign(folder, claimed)
    earlier = list(read_record(folder).get("outputs", {}))
    write_json(
        folder / RECORD,
        {"cascade_format": FORMAT, "status": "unfinished", "outputs": dict.fromkeys(earlier + claimed)},
    )
    for name in earlier:
        if (folder / name).resolve().is_relative_to(folder.resolve()):
            (folder / name).unlink(missing_ok=True)


def publish(staged: Path, folder: Path, record: dict[str, Any]) -> dict[str, Any]:
    """Move the files of `staged` into `folder`, and write the record last."""
    files = sorted(path for path in staged.rglob("*") if path.is_file())
    outputs = {path.relative_to(staged).as_posix(): file_hash(path) for path in files}
    record = {"cascade_format": FORMAT, **record, "outputs": outputs}
    if folder.exists():
        withdraw(folder, claimed=outputs)
        for name in outputs:
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            (staged / name).replace(folder / name)
        write_json(folder / RECORD, record)
    else:
        write_json(staged / RECORD, record)
        folder.parent.mkdir(parents=True, exist_ok=True)
        staged.replace(folder)
    return record
