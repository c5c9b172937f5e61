"""Run cells in a kernel, leaving out any that hang or crash it."""

import inspect
import json
import tempfile
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal

import nbformat
from nbclient import NotebookClient
from nbclient.exceptions import DeadKernelError

from cascade_tools.classroom import in_kernel
from cascade_tools.running.fork_client import Preload
from cascade_tools.running.kernels import Kernel, kernel
from cascade_tools.running.limits import Limits

PRELOAD = Preload.for_code("numpy scipy")
_TEST = "get_ipython().cell_reporter.test({!r})"
MOST_RESTARTS = 15
MOST_KEPT_OUTPUT = 2_000_000  # characters from one cell


@dataclass(frozen=True, eq=False)
class Step:
    kind: Literal["own", "given", "test", "model"]  # the student's cell, the lecturer's, a test, a model answer
    source: str
    name: str = ""  # nbgrader's for the cell
    question: str = ""


@dataclass
class StepOutcome:
    stopped: str = ""  # why the cell never ended
    error: str = ""
    message: str = ""
    lines: list[tuple[int, str]] = field(default_factory=list)  # in cells, down to where the error arose
    test_line: str = ""
    score: str | None = None  # the value of a test's last line, if that is a number, True or False
    outputs: list[dict[str, Any]] = field(default_factory=list)

    @property
    def full_error(self) -> str:
        return f"{self.error}: {self.message}" if self.message else self.error


def run_steps(
    steps: list[Step], values: dict[str, Any], limits: Limits, left_out: dict[Step, StepOutcome]
) -> dict[Step, StepOutcome]:
    """After a cell that has to be stopped, the others run again in a new kernel. `values` are given to each test."""
    start = f"{inspect.getsource(in_kernel)}\nCellReporter(shell, {repr(values)!r})"
    stopped = dict(left_out)
    for _ in range(MOST_RESTARTS + 1):
        outcomes = dict(stopped)
        with (
            tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder,
            kernel(Path(folder), limits, preload=PRELOAD) as running,
        ):
            if failure := _run(running, f"exec({start!r}, {{'shell': get_ipython()}})").stopped:
                raise RuntimeError(f"the empty kernel {failure}")
            for step in (step for step in steps if step not in stopped):
                source = _TEST.format(step.source) if step.kind == "test" else step.source
                outcomes[step] = _run(running, source) if source.strip() else StepOutcome()
                if outcomes[step].stopped:
                    stopped[step] = outcomes[step]
                    break
            else:
                return outcomes
    raise RuntimeError(f"more than {MOST_RESTARTS} cells hang or crash")


def _run(running: Kernel, source: str) -> StepOutcome:
    cell = nbformat.v4.new_code_cell(source)
    executor = NotebookClient(nbformat.NotebookNode(cells=[cell]), allow_errors=True, record_timing=False)
    running.attach(executor)
    running.renew()
    try:
        executor.execute_cell(cell, 0)
    except DeadKernelError:
        return StepOutcome(stopped=f"was stopped at {running.exceeded}" if running.exceeded else "crashed Python")
    outputs = []
    size = 0
    report = {"error": "RuntimeError", "message": "the cell did not end normally"}
    for output in cell.outputs:
        if in_kernel.REPORT in output.get("data", {}):
            report = output.data[in_kernel.REPORT]
            continue
        size += len(json.dumps(output))
        if size <= MOST_KEPT_OUTPUT:
            outputs.append(output)
    return StepOutcome(**report, outputs=outputs)  # type: ignore[arg-type]
