"""Put the master's read-only cells back around a student's own, whatever they moved, copied or deleted."""

import itertools
from dataclasses import dataclass, field

import nbformat
from nbformat import NotebookNode
from nbgrader import utils

from cascade.classroom.assignment import grade_id, tagged


@dataclass
class Work:
    """What a student wrote. Answers, and their places among `code`, are by the name of the answer cell."""

    code: list[NotebookNode] = field(default_factory=list)
    answers: dict[str, list[str]] = field(default_factory=dict)
    places: dict[str, list[int]] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)


def students_work(release: list[NotebookNode], submitted: list[NotebookNode]) -> Work:
    known = {claim: cell for cell in release for claim in (cell.get("id"), grade_id(cell)) if claim}
    prompts = {cell.source.strip(): cell for cell in release if not grade_id(cell)}
    # Text added just under a written question, or under its answer cell, belongs to the answer.
    written: dict[int, str] = {}
    for prompt, cell in itertools.pairwise(release):
        if cell.cell_type == "markdown" and utils.is_solution(cell):
            written |= dict.fromkeys([id(prompt), id(cell)], grade_id(cell))

    work, writing = Work(), ""
    for cell in submitted:
        text = cell.source.strip()
        original = next((known[claim] for claim in cell.metadata.claims if claim in known), prompts.get(text))
        name = grade_id(original) if original else ""
        if original:
            writing = written.get(id(original), "")
        elif writing and cell.cell_type == "markdown" and text:
            work.answers.setdefault(writing, []).append(text)
        if original and utils.is_solution(original):
            work.answers.setdefault(name, [])
            if text == original.source.strip():
                continue  # untouched: a spare copy of it must not undo the answer
            work.answers[name].append(text)
            work.places.setdefault(name, []).append(len(work.code))
        elif original and name:
            if text != original.source.strip() and not tagged(original, "numbers"):
                work.notes.append(f"the read-only cell {name} was edited, and has been restored")
            continue
        if cell.cell_type == "code":
            work.code.append(nbformat.v4.new_code_cell(cell.source, metadata={"answers": name}))

    wanted = [grade_id(cell) for cell in release if utils.is_solution(cell)]
    work.notes += [f"the answer cell {name} was deleted" for name in wanted if name not in work.answers]
    copied = [name for name, places in work.places.items() if len(places) > 1]
    work.notes += [f"the answer cell {name} is duplicated; all copies count, in order" for name in copied]
    return work


def cells_to_run(master: list[NotebookNode], work: Work) -> list[NotebookNode]:
    """Each of the master's cells goes as late as it can: before the next answer, and after all earlier ones."""
    wanted = [grade_id(cell) for cell in master if utils.is_solution(cell)]
    inserted: dict[int, list[NotebookNode]] = {}
    place, answered = 0, 0
    for cell in master:
        answered += utils.is_solution(cell)
        if cell.cell_type != "code" or not grade_id(cell):
            continue
        if utils.is_solution(cell):
            place = max(place, work.places.get(grade_id(cell), [-1])[-1] + 1)
            continue
        if answered:
            later = [work.places[name][0] for name in wanted[answered:] if name in work.places]
            place = max(place, min(later, default=len(work.code)))
        inserted.setdefault(place, []).append(cell)
    places = range(len(work.code) + 1)
    return [cell for place in places for cell in (*inserted.get(place, []), *work.code[place : place + 1])]
