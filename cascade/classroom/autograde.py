"""Let nbgrader run and score one submission."""

import copy
import random
import tempfile
from pathlib import Path
from typing import Any

import nbformat
from nbclient.exceptions import CellTimeoutError, DeadKernelError
from nbformat import NotebookNode
from nbgrader import utils
from nbgrader.preprocessors import Execute

from cascade.classroom.assignment import Assignment, grade_id, is_test, tagged
from cascade.classroom.merging import cells_to_run, students_work
from cascade.classroom.submissions import Submission
from cascade.runner.execution import kernel

MOST_RESTARTS = 15
MOST_TEXT = 20_000
NO_EXIT = "get_ipython().ask_exit = lambda: None"  # exit() would end the kernel a moment later, in an innocent cell


class _ErrorsOnly(Execute):
    """Keeps only errors: a warning must not cost marks, and a loop that prints must not fill the memory."""

    def output(self, outs: list, msg: dict, display_id: Any, cell_index: int) -> Any:
        return super().output(outs, msg, display_id, cell_index) if msg["msg_type"] == "error" else None

    def clear_output(self, outs: list, msg: dict, cell_index: int) -> None:
        return None


def _solutions(master: list[NotebookNode]) -> dict[str, str]:
    """The master's answer to each tested question."""
    solutions, code = {}, []
    for cell in master:
        if cell.cell_type == "code" and utils.is_solution(cell):
            code.append(cell.source)
        elif is_test(cell):
            solutions[grade_id(cell)], code = "\n".join(code), []
    return solutions


def _executed(cells: list[NotebookNode], solutions: dict[str, str], seconds: int) -> tuple[list, dict[int, str]]:
    """Run the cells. One that hangs or kills the kernel is left out, and the rest run again in a new kernel.

    Once such a question is marked, the master's answer stands in for it, so that later questions can use it.
    """
    dropped: dict[int, str] = {}
    while len(dropped) <= MOST_RESTARTS:
        attempt, index, lost = copy.deepcopy(cells), 0, False
        with (
            tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder,
            kernel(Path(folder)) as (manager, client),
        ):
            executor = _ErrorsOnly(timeout=seconds, interrupt_on_timeout=False, record_timing=False)
            executor.nb, executor.km, executor.kc = nbformat.NotebookNode(cells=list(attempt)), manager, client
            executor.reset_execution_trackers()
            try:
                executor.execute_cell(nbformat.v4.new_code_cell(NO_EXIT), 0)
                for index, cell in enumerate(attempt):
                    cell.outputs, cell.execution_count = [], None
                    if index in dropped:
                        lost = lost or bool(grade_id(cell) or cell.metadata.get("answers"))
                    else:
                        executor.execute_cell(cell, index)
                    if lost and is_test(cell):
                        executor.execute_cell(nbformat.v4.new_code_cell(solutions[grade_id(cell)]), index)
                        lost = False
                return attempt, dropped
            except CellTimeoutError:
                dropped[index] = f"was stopped after {seconds} s"
            except DeadKernelError:
                dropped[index] = "crashed Python"
    raise RuntimeError(f"more than {MOST_RESTARTS} cells hang or crash")


def autograde(assignment: Assignment, submission: Submission, rng: random.Random, seconds: int) -> dict[str, Any]:
    """Points for each tested question, the written answers, and what may be shown to the student."""
    master = assignment.master_for(submission.student, rng)
    work = students_work(assignment.release.cells, submission.cells)
    notes, numbers = work.notes, next(cell.source for cell in master if tagged(cell, "numbers"))
    if not any(cell.source.strip() == numbers for cell in submission.cells):
        notes.append("the cell of numbers was edited or deleted, and has been restored")
    executed, dropped = _executed(cells_to_run(master, work), _solutions(master), seconds)
    questions: dict[str, dict[str, Any]] = {}
    code, hints = [], []
    for index, cell in enumerate(executed):
        name = grade_id(cell) or cell.metadata.get("answers") or "an added cell"
        if index in dropped:
            notes.append(f"{name} {dropped[index]}")
            hints.append(f"{name} {dropped[index]}.")
        if any(error.ename == "ModuleNotFoundError" for error in cell.outputs):
            notes.append(f"{name} needs a package that is not installed here")
        if not is_test(cell):
            code += [cell.source[:MOST_TEXT]] * bool(cell.metadata.get("answers"))
            hints += [f"{error.ename}: {error.evalue}"[:300] for error in cell.outputs]
            continue
        # nbgrader gives full marks to a cell without errors, even if it never ran.
        points = utils.determine_grade(cell)[0] if cell.execution_count else 0
        questions[name] = {"points": points, "answer": "\n\n".join(code), "hints": [] if points else hints}
        code, hints = [], []
    for name, cell in assignment.questions.items():
        if not is_test(cell):
            text = "\n\n".join(work.answers.get(name, []))[:MOST_TEXT]
            untouched = name in work.answers and not text
            questions[name] = {"points": 0 if untouched else None, "answer": text, "written": not untouched}
    return {"questions": questions, "notes": notes}
