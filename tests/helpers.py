"""Run the command line as a user does, and read what it wrote."""

import atexit
import contextlib
import csv
import io
import subprocess
import sys
import time
from pathlib import Path

import nbformat
import psutil
import pytest

from cascade_tools.cli import main
from cascade_tools.running import fork_client
from cascade_tools.running.runs import Run

ROOT = Path(__file__).parents[1]
NOTEBOOKS = sorted(ROOT.glob("notebooks/*.ipynb"))
CASCADE = [sys.executable, "-m", "cascade"]
FORK_SERVERS = {}
atexit.register(lambda: [server.kill() for server in FORK_SERVERS.values()])


def cascade(*words, cwd, **options):
    return subprocess.run(
        [*CASCADE, *map(str, words)], cwd=cwd, capture_output=True, text=True, timeout=600, **options
    )


def cascade_here(*words, cwd):
    """The same in this process, with kernels from one lasting fork server: for tests of a notebook, not of starting."""
    perform, out, err = Run.perform, io.StringIO(), io.StringIO()
    with pytest.MonkeyPatch.context() as patch, contextlib.redirect_stdout(out), contextlib.redirect_stderr(err):
        patch.chdir(cwd)
        patch.setattr(Run, "perform", lambda run, scratch, fork: perform(run, scratch, fork=True))
        patch.setattr(fork_client.Preload, "for_code", lambda *_: fork_client.EVERYTHING)
        patch.setattr(fork_client, "_servers", FORK_SERVERS)
        patch.setattr(fork_client, "close_servers", lambda: None)
        status = main([*map(str, words)])
    return subprocess.CompletedProcess(words, status, out.getvalue(), err.getvalue())


def rows_of(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def write_notebook(path, parameters, *sources):
    cells = [nbformat.v4.new_code_cell(source) for source in (parameters, *sources)]
    cells[0].metadata.tags = ["parameters"]
    nbformat.write(nbformat.v4.new_notebook(cells=cells), path)
    return path


def tags(cell):
    return set(cell.metadata.get("tags", []))


def replace_in(path, old, new):
    text = path.read_text(encoding="utf-8")
    assert old in text
    path.write_text(text.replace(old, new, 1), encoding="utf-8")


def wait_until(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


def is_gone(pid):
    try:
        return psutil.Process(pid).status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True
