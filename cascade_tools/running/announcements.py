"""Tell the command that runs this notebook what is being done."""

import contextlib
import os
from pathlib import Path

PROGRESS_FILE = "CASCADE_PROGRESS_FILE"  # the variable by which a run names the file that it watches


def announce(step: str) -> None:
    """Show a few words on the command's progress line. Outside a run, do nothing."""
    if path := os.environ.get(PROGRESS_FILE):
        with contextlib.suppress(OSError):  # progress is never worth a failure
            Path(path).write_text(step, encoding="utf-8", errors="replace")
