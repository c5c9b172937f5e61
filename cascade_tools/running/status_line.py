"""Show what the runs are doing: on one changing line in a terminal, and now and then in a log."""

import contextlib
import os
import shutil
import sys
import time
from pathlib import Path
from typing import TextIO

LOG_SECONDS = 3
LONGEST_LOG_LINE = 200
PROGRESS_FILE = "CASCADE_PROGRESS_FILE"  # the variable by which a run names the file that it watches


def announce(step: str) -> None:
    """Called in a notebook, show a few words on the command's status line until the cell ends. Else do nothing."""
    if name := os.environ.get(PROGRESS_FILE):
        cell, _ = _read(Path(name))
        write_progress(Path(name), cell, step)


def write_progress(path: Path, cell: str, step: str = "") -> None:
    """Progress goes through a file, which also reaches us from a cluster."""
    with contextlib.suppress(OSError):  # it is never worth a failure
        path.write_text(f"{cell}\n{step}", encoding="utf-8", errors="replace")


def _read(path: Path) -> tuple[str, str]:
    with contextlib.suppress(OSError):
        cell, _, step = path.read_text(encoding="utf-8", errors="replace").partition("\n")
        return cell, " ".join(step.split())
    return "", ""


class StatusLine:
    """With `quiet`, a log gets only the steps that a notebook announces, and gets them on stderr."""

    def __init__(self, scratch: Path, quiet: bool = False) -> None:
        self._scratch = scratch
        self._quiet = quiet
        self._start = self._logged_at = time.monotonic()
        self._logged = ""
        self._width = 0

    def show(self, running: list[str]) -> None:
        states = {name: _read(self._scratch / f"{name}.progress") for name in running}
        line = "; ".join(
            f"{name}: {', '.join(filter(None, state))}" for name, state in states.items() if any(state)
        )
        if sys.stderr.isatty():
            self._overwrite(f"{time.monotonic() - self._start:.0f} s  {line or 'starting'}")
        elif self._quiet:
            self._log("; ".join(step for _, step in states.values() if step), sys.stderr, at_once=not self._logged)
        else:
            self._log(line, sys.stdout)

    def _log(self, line: str, stream: TextIO, at_once: bool = False) -> None:
        if line and line != self._logged and (at_once or time.monotonic() - self._logged_at > LOG_SECONDS):
            print(f"{line[:LONGEST_LOG_LINE]} ...", file=stream, flush=True)
            self._logged = line
            self._logged_at = time.monotonic()

    def close(self) -> None:
        """Make way for a line that stays."""
        self._logged_at = time.monotonic()
        if self._width:
            self._overwrite("")

    def _overwrite(self, line: str) -> None:
        line = line[: shutil.get_terminal_size().columns - 1]
        print(f"\r{line:<{self._width}}\r", end="", file=sys.stderr, flush=True)  # no codes that cmd.exe lacks
        self._width = len(line)
