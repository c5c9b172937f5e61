"""Write results so that nothing partial has a final name, and nothing that we did not write is lost."""

import contextlib
import csv
import json
import shutil
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import IO, Any

import filelock

from cascade.errors import InputError
from cascade.locations import file_hash

FORMAT = 1
RECORD = "run.json"
SCRATCH = ".cascade-partial"


@contextlib.contextmanager
def sole_writer(out: Path) -> Iterator[Path]:
    """Lock an output folder, and give a scratch folder on the same disk."""
    if out.exists() and not out.is_dir():
        raise InputError(f"{out} is a file, not a folder")
    out.mkdir(parents=True, exist_ok=True)
    lock = filelock.FileLock(out / ".cascade-lock", timeout=0)
    try:
        lock.acquire()
    except filelock.Timeout:
        raise InputError(f"another cascade command is writing to {out}; wait, or choose another folder") from None
    scratch = out.resolve() / SCRATCH
    try:
        shutil.rmtree(scratch, ignore_errors=True)  # left by a run that was killed
        scratch.mkdir(exist_ok=True)
        yield scratch
    finally:
        shutil.rmtree(scratch, ignore_errors=True)
        lock.release()


@contextlib.contextmanager
def replacing(path: Path, encoding: str = "utf-8") -> Iterator[IO[str]]:
    """A text file that takes its name only once it is whole."""
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_name(f".{path.name}.partial")
    try:
        with partial.open("w", encoding=encoding, newline="") as file:
            yield file
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)


def write_json(path: Path, content: dict[str, Any]) -> None:
    with replacing(path) as file:
        json.dump(content, file, indent=1)


def write_rows(path: Path, header: Iterable[str], rows: Iterable[dict[str, Any]], encoding: str = "utf-8") -> None:
    with replacing(path, encoding) as file:
        writer = csv.DictWriter(file, list(header), lineterminator="\n")
        writer.writeheader()
        writer.writerows(rows)


def read_rows(path: Path) -> Iterator[dict[str, str]]:
    """The rows of a CSV that we wrote, if it exists."""
    if path.exists():
        with path.open(encoding="utf-8", newline="") as file:
            yield from csv.DictReader(file)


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
