"""Run one notebook under papermill, in a kernel that cannot outlive the run."""

import contextlib
import copy
import logging
import os
import re
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import nbformat
import papermill
import psutil
from jupyter_client import AsyncKernelManager
from jupyter_client.kernelspec import KernelSpecManager
from jupyter_core.utils import run_sync
from papermill.clientwrap import PapermillNotebookClient
from papermill.engines import NotebookExecutionManager

# papermill only warns where we refuse, and its inspector misreads valid lines.
for _name in ("papermill", "papermill.translators"):
    logging.getLogger(_name).setLevel(logging.CRITICAL)

# One thread each: jobs then share the cores, and sums come out the same whatever their number.
ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
stopping = threading.Event()


@dataclass(frozen=True)
class Failure:
    cell: int | None  # as numbered in the executed notebook
    error: str
    bad_input: bool = False


def kill_tree(pid: int) -> None:
    with contextlib.suppress(psutil.Error):
        process = psutil.Process(pid)
        for each in [*process.children(recursive=True), process]:
            with contextlib.suppress(psutil.Error):
                each.kill()


@contextlib.contextmanager
def kernel(folder: Path, unwanted: Callable[[], bool] = lambda: False) -> Iterator[tuple[AsyncKernelManager, Any]]:
    """A running kernel and its client. It is killed on leaving, once it is unwanted, or when we are stopping."""
    # With no kernel folders, "python3" is this very interpreter.
    manager = AsyncKernelManager(kernel_spec_manager=KernelSpecManager(kernel_dirs=[]), kernel_name="python3")
    finished, client = threading.Event(), None

    def kill() -> None:
        if pid := getattr(manager.provisioner, "pid", None):
            kill_tree(pid)

    def watch() -> None:
        while not finished.wait(0.1):
            if stopping.is_set() or unwanted():
                kill()

    with tempfile.TemporaryDirectory(prefix="cascade-", ignore_cleanup_errors=True) as scratch:
        manager.connection_file = str(Path(scratch, "kernel.json"))
        if sys.platform != "win32" and len(scratch) < 80:  # sockets in a folder cannot race for ports
            manager.transport, manager.ip = "ipc", str(Path(scratch, "ipc"))
        environment = {name: value for name, value in os.environ.items() if name != "MPLBACKEND"}
        threading.Thread(target=watch, daemon=True).start()
        try:
            run_sync(manager.start_kernel)(
                cwd=str(folder),
                env=environment | ONE_THREAD | {"IPYTHONDIR": scratch},
                extra_arguments=["--HistoryManager.enabled=False"],
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
            )
            client = manager.client()
            client.allow_stdin = False
            client.start_channels()
            run_sync(client.wait_for_ready)(timeout=120)
            yield manager, client
        finally:
            finished.set()
            kill()
            if client is not None:
                client.stop_channels()
                client.context.destroy(linger=0)
            if manager.has_kernel:
                run_sync(manager.shutdown_kernel)(now=True)
            if stopping.is_set():
                raise KeyboardInterrupt


def execute(
    content: dict[str, Any], parameters: dict[str, Any], folder: Path, saved: Path, seconds: float
) -> Failure | None:
    """Execute a notebook in `folder` and save it as `saved`. None means that every cell ran without an error."""
    notebook = nbformat.v4.to_notebook(copy.deepcopy(content))
    for cell in notebook.cells:
        if cell.cell_type == "code":
            cell.outputs, cell.execution_count = [], None
    notebook.metadata.setdefault(
        "kernelspec", {"name": "python3", "display_name": "Python 3", "language": "python"}
    )
    notebook.metadata.pop("widgets", None)
    # papermill prepares the notebook and runs its cells; we hold the kernel, so that we can always end it.
    notebook = papermill.execute_notebook(
        notebook, None, parameters, kernel_name="python3", language="python", prepare_only=True
    )
    progress = NotebookExecutionManager(notebook, progress_bar=False, autosave_cell_every=0)
    progress.notebook_start()
    start, crash = time.monotonic(), ""

    def late() -> bool:
        return time.monotonic() - start > seconds

    try:
        # A cluster's worker learns that the command was interrupted when its scratch folder goes.
        with kernel(folder, lambda: late() or not saved.parent.exists()) as (manager, client):
            engine = PapermillNotebookClient(progress, km=manager, kernel_name="python3", timeout=None)
            engine.kc = client
            engine.execute()
    except Exception as error:  # a dead kernel surfaces as any of several errors
        crash = f"stopped at the time limit of {seconds:g} s" if late() else f"{type(error).__name__}: {error}"
    progress.notebook_complete()
    nbformat.write(notebook, saved)
    if crash:
        started = [cell for cell in _code_cells(notebook) if cell.metadata.papermill.get("start_time")]
        return Failure(len(started) or None, crash)
    return _first_failure(notebook)


def _code_cells(notebook: nbformat.NotebookNode) -> list[nbformat.NotebookNode]:
    return [cell for cell in notebook.cells if cell.cell_type == "code" and cell.source.strip()]


def _first_failure(notebook: nbformat.NotebookNode) -> Failure | None:
    """Read the outputs, since papermill's own record calls sys.exit(0) a success and misses errors in widgets."""
    for number, cell in enumerate(_code_cells(notebook), 1):
        for output in cell.outputs:
            if output.output_type == "error" and "raises-exception" not in cell.metadata.get("tags", []):
                message = re.sub(r"\x1b\[[\d;]*m", "", output.evalue).strip()
                bad_input = output.ename == "InputError"
                return Failure(number, message if bad_input else f"{output.ename}: {message}", bad_input)
        if cell.execution_count is None or cell.metadata.papermill.get("exception"):
            return Failure(number, "the cell did not run to its end")
    for state in notebook.metadata.get("widgets", {}).values():
        for widget in state.get("state", {}).values():
            for output in widget.get("state", {}).get("outputs", []):
                if output.get("output_type") == "error":
                    return Failure(None, f"inside a widget, {output['ename']}: {output['evalue']}")
    return None
