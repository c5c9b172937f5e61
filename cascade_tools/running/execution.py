"""Run one notebook under papermill, and tell whether it truly succeeded."""

import copy
import re
from collections.abc import Callable
from typing import Any

import nbformat
import papermill
from papermill.clientwrap import PapermillNotebookClient
from papermill.engines import NotebookExecutionManager
from papermill.parameterize import parameterize_notebook
from papermill.translators import translate_parameters

from cascade_tools.running.kernels import Kernel
from cascade_tools.running.limits import OPTIONS
from cascade_tools.running.output_folder import Failure

LATE_OUTPUT_SECONDS = 60  # papermill's 4 s fail a sound cell on a busy machine
# What is kept of a cell that was stopped for its output.
KEPT_OUTPUTS = 20
KEPT_CHARACTERS = 10_000
KERNEL_SPEC = {"name": "python3", "display_name": "Python 3", "language": "python"}
EXIT_RAISES = "get_ipython().ask_exit = __import__('sys').exit"  # IPython's own exit() lets its cell go on
# At Python's 700, a tenth of the time that SciPy and pandas take to load goes on looking for garbage.
FEWER_COLLECTIONS = "__import__('gc').set_threshold(50_000)"


def prepare(content: dict[str, Any], parameters: dict[str, Any]) -> nbformat.NotebookNode:
    """A copy without outputs, into which papermill has put the parameters."""
    notebook = nbformat.v4.to_notebook(copy.deepcopy(content))
    # An executed notebook's old values would override the defaults that we record.
    notebook.cells = [cell for cell in notebook.cells if not _has_tag(cell, "injected-parameters")]
    for cell in notebook.cells:
        if cell.cell_type == "code":
            cell.outputs = []
            cell.execution_count = None
    notebook.metadata.setdefault("kernelspec", dict(KERNEL_SPEC))
    notebook.metadata.pop("widgets", None)
    # Given the parameters here, papermill would inspect them too, and warn about valid lines.
    notebook = papermill.execute_notebook(notebook, None, prepare_only=True)
    if not parameters:
        return notebook
    return parameterize_notebook(notebook, parameters, kernel_name="python3", language="python")


def show_only(notebook: nbformat.NotebookNode, parameters: dict[str, Any]) -> None:
    """Rewrite what papermill injected, so that the saved notebook names no scratch folder."""
    notebook.metadata.papermill["parameters"] = parameters
    comment = "Parameters" if parameters else "Parameters: the defaults"
    for cell in notebook.cells:
        if _has_tag(cell, "injected-parameters"):
            cell.source = translate_parameters("python3", "python", parameters, comment)


def _has_tag(cell: nbformat.NotebookNode, tag: str) -> bool:
    return tag in cell.metadata.get("tags", [])


def execute(
    notebook: nbformat.NotebookNode, running: Kernel, on_cell: Callable[[str], None], afterwards: str
) -> Failure | None:
    """Fill in the outputs, calling `on_cell("cell 1 of 9")` before each cell. None means that no cell failed.

    `afterwards` is code that the kernel runs last, leaving no trace in the notebook.
    """
    total = len(_code_cells(notebook))
    started: list[nbformat.NotebookNode] = []

    def starting(cell: nbformat.NotebookNode, cell_index: int) -> None:
        started.append(cell)
        on_cell(f"cell {len(started)} of {total}")

    timing = NotebookExecutionManager(notebook, progress_bar=False, autosave_cell_every=0)
    engine = PapermillNotebookClient(
        timing, kernel_name="python3", timeout=None, iopub_timeout=LATE_OUTPUT_SECONDS, on_cell_execute=starting
    )
    running.attach(engine)
    timing.notebook_start()
    try:
        engine.wait_for_reply(running.client.execute(f"{EXIT_RAISES}; {FEWER_COLLECTIONS}", silent=True))
        engine.execute()
        engine.wait_for_reply(running.client.execute(afterwards, silent=True))
    except Exception as error:  # a dead kernel surfaces as any of several errors
        if "output" in running.exceeded and started:
            _cut_outputs(started[-1])
        option = next((option for kind, option in OPTIONS.items() if kind in running.exceeded), None)
        cause = (
            f"stopped at {running.exceeded}; {option} raises it" if option else f"{type(error).__name__}: {error}"
        )
        return Failure(len(started) or None, cause)
    finally:
        timing.notebook_complete()
    return _first_failure(notebook)


def _cut_outputs(cell: nbformat.NotebookNode) -> None:
    """Keep enough to show what flooded, and little enough for Jupyter to open."""
    del cell.outputs[KEPT_OUTPUTS:]
    for output in cell.outputs:
        if output.output_type == "stream":
            output.text = output.text[:KEPT_CHARACTERS]


def _code_cells(notebook: nbformat.NotebookNode) -> list[nbformat.NotebookNode]:
    """The cells that nbclient executes."""
    code = [cell for cell in notebook.cells if cell.cell_type == "code"]
    return [cell for cell in code if cell.source.strip() and not _has_tag(cell, "skip-execution")]


def _first_failure(notebook: nbformat.NotebookNode) -> Failure | None:
    """Read the outputs, since papermill's own record calls sys.exit(0) a success and misses errors in widgets."""
    for number, cell in enumerate(_code_cells(notebook), 1):
        for output in cell.outputs:
            if output.output_type == "error" and not _has_tag(cell, "raises-exception"):
                return _failure(number, output)
        if cell.execution_count is None or cell.metadata.papermill.get("exception"):
            return Failure(number, "the cell did not run to its end")
    for state in notebook.metadata.get("widgets", {}).values():
        for widget in state.get("state", {}).values():
            for output in widget.get("state", {}).get("outputs", []):
                if output.get("output_type") == "error":
                    return _failure(None, output, "inside a widget, ")
    return None


def _failure(cell: int | None, error: dict[str, Any], place: str = "") -> Failure:
    message = re.sub(r"\x1b\[[\d;]*m", "", error["evalue"]).strip()
    # A subclass has its own name, but shows InputError's one line in place of a traceback.
    if error["ename"] == "InputError" or error["traceback"] == [f"InputError: {error['evalue']}"]:
        return Failure(cell, message, bad_input=True)
    return Failure(cell, f"{place}{error['ename']}: {message}")
