"""Grade one submission: restore the master's cells around the student's, then let nbgrader run and score them."""

import copy
import itertools
import random
import tempfile
from pathlib import Path
from typing import Any

import nbformat
from nbclient.exceptions import CellTimeoutError, DeadKernelError
from nbformat import NotebookNode
from nbgrader import utils
from nbgrader.preprocessors import Execute

from cascade.tools.classroom.assignment import Assignment, grade_id, is_test
from cascade.tools.classroom.submissions import Submission
from cascade.tools.execution import kernel

MOST_RESTARTS = 15
MOST_TEXT = 20_000


class _ErrorsOnly(Execute):
    """Keeps only errors: a warning must not cost marks, and a loop that prints must not fill the memory."""

    def output(self, outs: list, msg: dict, display_id: Any, cell_index: int) -> Any:
        return super().output(outs, msg, display_id, cell_index) if msg["msg_type"] == "error" else None

    def clear_output(self, outs: list, msg: dict, cell_index: int) -> None:
        return None


def _merged(assignment: Assignment, master: list[NotebookNode], submission: Submission) -> tuple[list, dict, list]:
    """The cells to run, the student's answer to each question, and notes on what was amiss."""
    by_claim = {
        claim: cell for cell in assignment.release.cells for claim in (cell.get("id"), grade_id(cell)) if claim
    }
    own: list[NotebookNode] = []
    answers: dict[str, list[str]] = {}
    places: dict[str, list[int]] = {}
    notes = []
    # Text added just under a written question, or under its answer cell, belongs to the answer.
    written: dict[int, str] = {}
    for before, cell in itertools.pairwise(assignment.release.cells):
        if cell.cell_type == "markdown" and utils.is_solution(cell):
            written |= dict.fromkeys([id(before), id(cell)], grade_id(cell) or "")
    prompts = {cell.source.strip(): cell for cell in assignment.release.cells if not grade_id(cell)}
    writing = ""
    for cell in submission.cells:
        released = next((by_claim[claim] for claim in cell.metadata.claims if claim in by_claim), None)
        released = released or prompts.get(cell.source.strip())
        if released:
            writing = written.get(id(released), "")
        elif writing and cell.cell_type == "markdown" and cell.source.strip():
            answers.setdefault(writing, []).append(cell.source)
        name = (grade_id(released) or "") if released else ""
        if released and utils.is_solution(released):
            answers.setdefault(name, [])
            if cell.source.strip() == released.source.strip():
                continue  # untouched: a spare copy of it must not undo the answer
            answers[name].append(cell.source)
            places.setdefault(name, []).append(len(own))
        elif released and name:
            if cell.source.strip() != released.source.strip() and "numbers" not in released.metadata.get(
                "tags", []
            ):
                notes.append(f"the read-only cell {name} was edited, and has been restored")
            continue
        if cell.cell_type == "code":
            own.append(nbformat.v4.new_code_cell(cell.source, metadata={"answers": name}))

    wanted = [grade_id(cell) or "" for cell in master if utils.is_solution(cell)]
    notes += [f"the answer cell {name} was deleted" for name in wanted if name not in answers]
    notes += [
        f"the answer cell {name} is duplicated; all copies count, in order"
        for name in wanted
        if len(places.get(name, [])) > 1
    ]
    # Each of the master's cells goes as late as it can: before the next answer, and after all earlier ones.
    inserted: dict[int, list[NotebookNode]] = {}
    earliest, seen = 0, 0
    for cell in master:
        if utils.is_solution(cell):
            seen += 1
            if cell.cell_type == "code" and wanted[seen - 1] in places:
                earliest = max(earliest, places[wanted[seen - 1]][-1] + 1)
        elif cell.cell_type == "code" and grade_id(cell):
            later = [places[name][0] for name in wanted[seen:] if name in places]
            earliest = max(earliest, min(later, default=len(own))) if seen else 0
            inserted.setdefault(min(earliest, len(own)), []).append(cell)
    cells = [each for index in range(len(own) + 1) for each in (*inserted.get(index, []), *own[index : index + 1])]
    return cells, answers, notes


def _executed(cells: list[NotebookNode], seconds: int) -> tuple[list[NotebookNode], dict[int, str]]:
    """Run the cells. One that hangs or kills the kernel is left out, and the rest run again in a new kernel."""
    dropped: dict[int, str] = {}
    while len(dropped) <= MOST_RESTARTS:
        attempt, index = copy.deepcopy(cells), 0
        with (
            tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder,
            kernel(Path(folder)) as (manager, client),
        ):
            executor = _ErrorsOnly(timeout=seconds, interrupt_on_timeout=False, record_timing=False)
            executor.nb, executor.km, executor.kc = nbformat.NotebookNode(cells=attempt), manager, client
            executor.reset_execution_trackers()
            try:
                for index, cell in enumerate(attempt):
                    if index not in dropped:
                        cell.outputs, cell.execution_count = [], None
                        executor.execute_cell(cell, index)
                return attempt, dropped
            except CellTimeoutError:
                dropped[index] = f"was stopped after {seconds} s"
            except DeadKernelError:
                dropped[index] = "crashed Python"
    raise RuntimeError(f"more than {MOST_RESTARTS} cells hang or crash")


def autograde(assignment: Assignment, submission: Submission, rng: random.Random, seconds: int) -> dict[str, Any]:
    """Points for each tested question, the written answers, and what may be shown to the student."""
    master = assignment.master_for(submission.student, rng)
    cells, answers, notes = _merged(assignment, master, submission)
    numbers = next(cell.source for cell in master if "numbers" in cell.metadata.get("tags", []))
    if not any(cell.source.strip() == numbers for cell in submission.cells):
        notes.append("the cell of numbers was edited or deleted, and has been restored")
    executed, dropped = _executed(cells, seconds)
    questions: dict[str, dict[str, Any]] = {}
    work, hints = [], []
    for index, cell in enumerate(executed):
        errors = [output for output in cell.outputs if output.output_type == "error"]
        name = grade_id(cell) or cell.metadata.get("answers") or "an added cell"
        if index in dropped:
            notes.append(f"{name} {dropped[index]}")
            hints.append(f"{name} {dropped[index]}.")
        if not is_test(cell):
            work += [cell.source[:MOST_TEXT]] * bool(cell.metadata.get("answers"))
            hints += [f"{error.ename}: {error.evalue}"[:300] for error in errors if index not in dropped]
            continue
        # nbgrader gives full marks to a cell without errors, even if it never ran.
        points = 0 if index in dropped or not cell.execution_count else utils.determine_grade(cell)[0]
        if errors and errors[0].ename in ("ImportError", "ModuleNotFoundError"):
            notes.append(f"{name} needs a package that is not installed here")
        questions[name] = {"points": points, "answer": "\n\n".join(work), "hints": [] if points else hints}
        work, hints = [], []
    notes += [
        f"a package is missing here: {output.evalue[:80]}"
        for cell in executed
        if not is_test(cell)
        for output in cell.outputs
        if output.get("ename") == "ModuleNotFoundError"
    ]
    for name, cell in assignment.questions.items():
        if not is_test(cell):
            text = "\n\n".join(answers.get(name, []))[:MOST_TEXT]
            untouched = name in answers and not text.strip()
            questions[name] = {"points": 0 if untouched else None, "answer": text, "written": not untouched}
    return {"questions": questions, "notes": notes}
