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
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import nbformat
import papermill
import psutil
from jupyter_client import AsyncKernelManager
from jupyter_client.kernelspec import KernelSpecManager
from jupyter_core.utils import run_sync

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


def execute(
    content: dict[str, Any], parameters: dict[str, Any], folder: Path, saved: Path, seconds: float
) -> Failure | None:
    """Execute a notebook in `folder` and save it as `saved`. None means that every cell ran without an error."""
    notebook = nbformat.v4.to_notebook(copy.deepcopy(content))
    notebook.metadata.setdefault(
        "kernelspec", {"name": "python3", "display_name": "Python 3", "language": "python"}
    )
    for cell in notebook.cells:
        if cell.cell_type == "code":
            cell.outputs, cell.execution_count = [], None
    finished, late = threading.Event(), threading.Event()
    # With no kernel folders, "python3" is this very interpreter. Sockets in a folder cannot race for ports.
    manager = AsyncKernelManager(kernel_spec_manager=KernelSpecManager(kernel_dirs=[]), kernel_name="python3")

    def watch() -> None:
        waited = 0.0
        while not finished.wait(0.1):
            waited += 0.1
            if (waited > seconds or stopping.is_set()) and (pid := getattr(manager.provisioner, "pid", None)):
                late.set()
                kill_tree(pid)

    with tempfile.TemporaryDirectory(prefix="cascade-", ignore_cleanup_errors=True) as scratch:
        manager.connection_file = str(Path(scratch, "kernel.json"))
        if sys.platform != "win32" and len(scratch) < 80:
            manager.transport, manager.ip = "ipc", str(Path(scratch, "ipc"))
        environment = {name: value for name, value in os.environ.items() if name != "MPLBACKEND"}
        environment |= ONE_THREAD | {"IPYTHONDIR": scratch}
        threading.Thread(target=watch, daemon=True).start()
        crash = None
        try:
            run_sync(manager.start_kernel)(
                cwd=str(folder),
                env=environment,
                extra_arguments=["--HistoryManager.enabled=False"],
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
            )
            notebook = papermill.execute_notebook(
                notebook,
                None,
                parameters,
                kernel_name="python3",
                language="python",
                prepare_only=True,
            )
            _run_cells(notebook, manager)
        except Exception as error:  # a dead kernel surfaces as any of several errors
            crash = error
        finally:
            finished.set()
            if pid := getattr(manager.provisioner, "pid", None):
                kill_tree(pid)
                run_sync(manager.shutdown_kernel)(now=True)
    nbformat.write(notebook, saved)
    if stopping.is_set():
        raise KeyboardInterrupt
    failure = _first_failure(notebook)
    if late.is_set():
        return Failure(failure and failure.cell, f"stopped at the time limit of {seconds:g} s")
    return Failure(failure and failure.cell, f"{type(crash).__name__}: {crash}") if crash else failure


def _run_cells(notebook: nbformat.NotebookNode, manager: AsyncKernelManager) -> None:
    """papermill's engine, opened far enough to close the client's sockets, which it leaves to the kernel's owner."""
    from papermill.clientwrap import PapermillNotebookClient
    from papermill.engines import NotebookExecutionManager

    progress = NotebookExecutionManager(notebook, progress_bar=False, autosave_cell_every=0)
    client = PapermillNotebookClient(progress, km=manager, kernel_name="python3", timeout=None, startup_timeout=120)
    progress.notebook_start()
    try:
        client.kc = manager.client()
        client.kc.start_channels()
        run_sync(client.kc.wait_for_ready)(timeout=120)
        client.kc.allow_stdin = False
        client.execute()
    finally:
        progress.notebook_complete()
        if client.kc:
            client.kc.stop_channels()


def _first_failure(notebook: nbformat.NotebookNode) -> Failure | None:
    """Read the outputs, since papermill's own record calls sys.exit(0) a success and misses errors in widgets."""
    code = [cell for cell in notebook.cells if cell.cell_type == "code" and cell.source.strip()]
    for number, cell in enumerate(code, 1):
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
