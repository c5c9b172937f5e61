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
    known = {claim: cell for cell in release for claim in (cell.get("id"), grade_id(cell)) if claim}
    prompts = {cell.source.strip(): cell for cell in release if not grade_id(cell) and cell.source.strip()}
    owners = {id(cell): owner for cell, owner in zip(release, assignment.owners, strict=True)}
    # Text added just under a written question, or under its answer cell, belongs to the answer.
    written: dict[int, str] = {}
    for prompt, answer in itertools.pairwise(release):
        if answer.cell_type == "markdown" and utils.is_solution(answer):
            written |= dict.fromkeys([id(prompt), id(answer)], grade_id(answer))

    work, writing, question = StudentWork(), "", ""
    for cell in submitted:
        text = cell["source"].strip()
        original = next((known[claim] for claim in cell["claims"] if claim in known), prompts.get(text))
        name, changed = (grade_id(original), text != original.source.strip()) if original else ("", True)
        if original:
            writing, question = written.get(id(original), ""), owners[id(original)]
        elif writing and cell["cell_type"] == "markdown" and text:
            work.answers.setdefault(writing, []).append(text)
        if original and utils.is_solution(original):
            work.answers.setdefault(name, [])
            if not changed:
                continue  # a spare copy of the empty cell must not undo the answer
            work.answers[name].append(text)
            work.places.setdefault(name, []).append(len(work.code))
        elif original and name and not utils.is_task(original):
            if not changed or tagged(original, "numbers"):
                continue
            if not (added := _added_lines(cell, original)):
                work.notes.append(f"the read-only cell {name} was edited, and has been restored")
                work.undone = True
                continue
            cell, name = cell | {"source": added, "outputs": []}, ""
        if changed and text:
            work.cells.setdefault(question, []).append(cell)
        if cell["cell_type"] == "code":
            work.code[Step("own" if changed else "given", cell["source"], name, question)] = cell

    wanted = [grade_id(cell) for cell in release if utils.is_solution(cell)]
    work.notes += [f"the answer cell {name} was deleted" for name in wanted if name not in work.answers]
    copied = [name for name, places in work.places.items() if len(places) > 1]
    work.notes += [f"the answer cell {name} is duplicated; all copies count, in order" for name in copied]
    return work


def _added_lines(cell: Cell, original: NotebookNode) -> str:
    """What stands above and below a read-only cell's own code, if that is whole: some editors ignore the lock."""
    above, found, below = f"\n{cell['source']}\n".partition(f"\n{original.source.strip()}\n")
    return f"{above}\n{below}".strip("\n") if found and cell["cell_type"] == "code" else ""


def steps_to_run(assignment: Assignment, work: StudentWork, numbers: str) -> list[Step]:
    """Each of the master's cells goes as late as it can: before the next answer, and after all earlier ones."""
    master, own = assignment.master.cells, list(work.code)
    wanted = [grade_id(cell) for cell in master if utils.is_solution(cell)]
    inserted: dict[int, list[Step]] = {}
    place, answered = 0, 0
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
    return [step for place in range(len(own) + 1) for step in (*inserted.get(place, []), *own[place : place + 1])]
