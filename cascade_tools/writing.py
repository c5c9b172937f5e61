"""Write files so that nothing partial has a final name, and one command at a time writes to a folder."""

import contextlib
import csv
import errno
import json
import shutil
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import IO, Any

import filelock

from cascade.reading.project_files import file_hash
from cascade_engine.errors import InputError

SCRATCH = ".cascade-partial"
# How Python begins the error of a full disk, of a used-up quota, and of a full disk in Windows' own calls.
FULL_DISK_CODES = (f"[Errno {errno.ENOSPC}]", f"[Errno {errno.EDQUOT}]", "[WinError 112]")


def naming_full_disk(message: str, folder: Path) -> str:
    """An error's message, with the folder added if the disk is full. A failed write names no file by itself.

    This takes text, since that is all that we get of an error inside a kernel.
    """
    if not any(code in message for code in FULL_DISK_CODES):
        return message
    return f"{message}, while saving to {folder.resolve()}. Free some space, and repeat the command"


class FileInUseError(PermissionError):
    """Files could not be replaced. Windows refuses that while a program such as Excel has them open."""

    def __init__(self, *paths: Path) -> None:
        super().__init__()
        self.paths = paths

    def __str__(self) -> str:
        names = ", ".join(map(str, self.paths))
        them = "it" if len(self.paths) == 1 else "them"
        cause = "open in another program, or read-only"
        return f"could not update {names} ({cause}). Close {them}, and run this command again"


class FilesInUse(contextlib.AbstractContextManager):
    """Lets a command finish its other work, and then raises one FileInUseError for all the files that it skipped."""

    def __init__(self) -> None:
        self.paths: list[Path] = []

    @contextlib.contextmanager
    def skipping(self) -> Iterator[None]:
        """A step that ends where it meets a file in use."""
        try:
            yield
        except FileInUseError as error:
            self.paths += [path for path in error.paths if path not in self.paths]

    def __exit__(self, error_type: type[BaseException] | None, *_: object) -> None:
        if self.paths and error_type is None:
            raise FileInUseError(*self.paths)


def same_content(first: Path, second: Path) -> bool:
    try:
        return first.stat().st_size == second.stat().st_size and file_hash(first) == file_hash(second)
    except OSError:
        return False


def replace_file(source: Path, target: Path) -> None:
    """Move a file onto `target`, which is left alone if it is the same. After FileInUseError both are as they were."""
    if same_content(source, target):
        source.unlink()
        return
    try:
        source.replace(target)
    except PermissionError:
        if not target.is_file():
            raise
        raise FileInUseError(target) from None


@contextlib.contextmanager
def sole_writer(out: Path, wait: float = 0) -> Iterator[Path]:
    """Lock an output folder, waiting so many seconds for it, and give a scratch folder on the same disk."""
    if out.exists() and not out.is_dir():
        raise InputError(f"{out} is a file, not a folder")
    out.mkdir(parents=True, exist_ok=True)
    lock = filelock.FileLock(out / ".cascade-lock", timeout=wait)
    try:
        lock.acquire()
    except filelock.Timeout:
        raise InputError(f"another cascade command is writing to {out}; wait, or choose another folder") from None
    scratch = out.resolve() / SCRATCH
    try:
        _discard(scratch)  # left by a run that was killed
        scratch.mkdir(exist_ok=True)
        yield scratch
    finally:
        _discard(scratch)
        lock.release()


def _discard(scratch: Path) -> None:
    """All at once, by renaming it first: a cluster's worker may still be using it, and must not see half."""
    renamed = scratch.with_name(f"{scratch.name}-old")
    with contextlib.suppress(OSError):
        scratch.rename(renamed)
    for folder in (renamed, scratch):
        shutil.rmtree(folder, ignore_errors=True)


@contextlib.contextmanager
def replacing(path: Path, encoding: str = "utf-8") -> Iterator[IO[str]]:
    """A text file that takes its name only once it is whole, by `replace_file`."""
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_name(f".{path.name}.partial")
    try:
        with partial.open("w", encoding=encoding, newline="") as file:
            yield file
        replace_file(partial, path)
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
