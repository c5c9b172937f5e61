"""Put the master's read-only cells back around a student's own, whatever they moved, copied or deleted."""

import itertools
from dataclasses import dataclass, field
from typing import Any

from nbformat import NotebookNode
from nbgrader import utils

from cascade_tools.classroom.assignment import Assignment, grade_id, is_test, tagged
from cascade_tools.classroom.step_runner import Step

Cell = dict[str, Any]


@dataclass
class StudentWork:
    """What a student wrote. Answers, and their places among `code`, are by the name of the answer cell."""

    code: dict[Step, Cell] = field(default_factory=dict)
    answers: dict[str, list[str]] = field(default_factory=dict)
    places: dict[str, list[int]] = field(default_factory=dict)
    cells: dict[str, list[Cell]] = field(default_factory=dict)  # all that they added or changed, by question
    notes: list[str] = field(default_factory=list)
    undone: bool = False  # a change to a read-only cell


def students_work(assignment: Assignment, submitted: list[Cell]) -> StudentWork:
    release = assignment.release.cells
    owners = {id(cell): owner for cell, owner in zip(release, assignment.owners, strict=True)}
    written_answers = _written_answers(release)
    work = StudentWork()
    question = ""  # of the last cell that was handed out
    open_answer = ""  # the written answer that a cell of text would continue here
    for cell, original in zip(submitted, _originals(release, submitted), strict=True):
        if original:
            question = owners[id(original)]
            open_answer = written_answers.get(id(original), "")
            _add_handed_out(work, cell, original, question)
            continue
        text = cell["source"].strip()
        if open_answer and cell["cell_type"] == "markdown" and text:
            work.answers.setdefault(open_answer, []).append(text)
        _add_own(work, cell, "", question)

    wanted = [grade_id(cell) for cell in release if utils.is_solution(cell)]
    work.notes += [f"the answer cell {name} was deleted" for name in wanted if name not in work.answers]
    copied = [name for name, places in work.places.items() if len(places) > 1]
    work.notes += [f"the answer cell {name} is duplicated; all copies count, in order" for name in copied]
    return work


def _originals(release: list[NotebookNode], submitted: list[Cell]) -> list[NotebookNode | None]:
    """For each submitted cell, the one that was handed out: known by its id or name, or else by its text."""
    by_claim = {claim: cell for cell in release for claim in (cell.get("id"), grade_id(cell)) if claim}
    by_text = {cell.source.strip(): cell for cell in release if not grade_id(cell) and cell.source.strip()}
    originals = []
    for cell in submitted:
        claimed = [by_claim[claim] for claim in cell["claims"] if claim in by_claim]
        originals.append(claimed[0] if claimed else by_text.get(cell["source"].strip()))
    return originals


def _written_answers(release: list[NotebookNode]) -> dict[int, str]:
    """Text added just under a written question, or under its answer cell, belongs to the answer. By `id(cell)`."""
    names = {}
    for prompt, answer in itertools.pairwise(release):
        if answer.cell_type == "markdown" and utils.is_solution(answer):
            names[id(prompt)] = names[id(answer)] = grade_id(answer)
    return names


def _add_handed_out(work: StudentWork, cell: Cell, original: NotebookNode, question: str) -> None:
    name = grade_id(original)
    text = cell["source"].strip()
    changed = text != original.source.strip()
    if utils.is_solution(original):
        work.answers.setdefault(name, [])
        if changed:  # a spare copy of the empty cell must not undo the answer
            work.answers[name].append(text)
            work.places.setdefault(name, []).append(len(work.code))
            _add_own(work, cell, name, question)
    elif name and not utils.is_task(original):
        if changed and not tagged(original, "numbers"):
            _add_edited_read_only(work, cell, original, question)
    elif changed:
        _add_own(work, cell, name, question)
    elif cell["cell_type"] == "code":
        work.code[Step("given", cell["source"], name, question)] = cell


def _add_edited_read_only(work: StudentWork, cell: Cell, original: NotebookNode, question: str) -> None:
    if added := _added_lines(cell, original):
        _add_own(work, cell | {"source": added, "outputs": []}, "", question)
    else:
        work.notes.append(f"the read-only cell {grade_id(original)} was edited, and has been restored")
        work.undone = True


def _add_own(work: StudentWork, cell: Cell, name: str, question: str) -> None:
    if cell["source"].strip():
        work.cells.setdefault(question, []).append(cell)
    if cell["cell_type"] == "code":
        work.code[Step("own", cell["source"], name, question)] = cell


def _added_lines(cell: Cell, original: NotebookNode) -> str:
    """What stands above and below a read-only cell's own code, if that is whole: some editors ignore the lock."""
    above, found, below = f"\n{cell['source']}\n".partition(f"\n{original.source.strip()}\n")
    return f"{above}\n{below}".strip("\n") if found and cell["cell_type"] == "code" else ""


def steps_to_run(assignment: Assignment, work: StudentWork, numbers: str) -> list[Step]:
    """Each of the master's cells goes as late as it can: before the next answer, and after all earlier ones."""
    master = assignment.master.cells
    own = list(work.code)
    wanted = [grade_id(cell) for cell in master if utils.is_solution(cell)]
    inserted: dict[int, list[Step]] = {}
    place = 0  # among the student's code cells
    answered = 0  # answer cells of the master, so far
    for cell, question in zip(master, assignment.owners, strict=True):
        answered += utils.is_solution(cell)
        if cell.cell_type != "code" or not grade_id(cell) or utils.is_task(cell):
            continue
        if utils.is_solution(cell):
            place = max(place, work.places.get(grade_id(cell), [-1])[-1] + 1)
            continue
        if answered:
            later = [work.places[name][0] for name in wanted[answered:] if name in work.places]
            place = max(place, min(later, default=len(own)))
        source = numbers if tagged(cell, "numbers") else cell.source
        step = Step("test" if is_test(cell) else "given", source, grade_id(cell), question)
        inserted.setdefault(place, []).append(step)
    steps = []
    for place, step in enumerate(own):
        steps += [*inserted.get(place, []), step]
    return steps + inserted.get(len(own), [])
