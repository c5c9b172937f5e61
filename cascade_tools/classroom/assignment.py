"""An assignment's nbgrader source: its questions, model answers and rubrics, and the copies that students get."""

import copy
import json
import pprint
import random
import re
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from urllib.parse import unquote

import nbformat
from nbformat import NotebookNode
from nbgrader import preprocessors, utils

from cascade.reading import project_files
from cascade_engine.errors import InputError

_HEADING = re.compile(r"^(#{1,6}) +(.+?)[ #]*$", re.MULTILINE)
_POINTS = re.compile(r"\s*[(\[][\d.]+ *(points?|pts?|marks?)[)\]]", re.IGNORECASE)
_RUBRIC = re.compile(r"^.*BEGIN MARK SCHEME.*\n((?s:.*?))^.*END MARK SCHEME.*$", re.MULTILINE)
_DELIMITER = re.compile(r"^.*(BEGIN|END) SOLUTION.*\n?", re.MULTILINE)
_AUTOTEST = re.compile(r"^\s*#[#\s]*(HASHED\s+)?AUTOTEST\b", re.MULTILINE)


@dataclass
class Question:
    name: str
    title: str
    points: float
    by_hand: bool  # marked by the lecturer
    prompt: list[NotebookNode]
    model: list[NotebookNode]
    rubric: str


def grade_id(cell: NotebookNode) -> str:
    return cell.metadata.get("nbgrader", {}).get("grade_id", "")


def tagged(cell: NotebookNode, tag: str) -> bool:
    return tag in cell.metadata.get("tags", [])


def has_autotest(cell: NotebookNode) -> bool:
    return cell.cell_type == "code" and bool(_AUTOTEST.search(cell.source))


def is_question(cell: NotebookNode) -> bool:
    return utils.is_grade(cell) or utils.is_task(cell)


def is_test(cell: NotebookNode) -> bool:
    """A cell that marks by running. One with AUTOTEST lines would pass whatever the answer."""
    runs = cell.cell_type == "code" and not has_autotest(cell)
    return runs and utils.is_grade(cell) and not utils.is_solution(cell)


def headings(cell: NotebookNode, top: bool = False) -> list[str]:
    """Those of the first level, or those below it."""
    if cell.cell_type != "markdown":
        return []
    prose = re.sub(r"(?s)```.*?```", "", cell.source)
    return [_POINTS.sub("", text) for level, text in _HEADING.findall(prose) if (level == "#") == top]


def owners(cells: list[NotebookNode]) -> list[str]:
    """The question that each cell belongs to: the next one, or a task just above. The introduction has none."""
    names = _next_questions(cells)
    start = _end_of_introduction(cells)
    names[:start] = [""] * start
    task = ""
    for index, cell in enumerate(cells):
        next_is_named = index + 1 < len(cells) and bool(grade_id(cells[index + 1]))
        is_prompt = cell.cell_type == "markdown" and next_is_named
        if grade_id(cell) or headings(cell) or is_prompt:
            task = grade_id(cell) if utils.is_task(cell) else ""
        if task:
            names[index] = task
        elif not names[index] and index > start:  # below the last question
            names[index] = names[index - 1]
    return names


def _next_questions(cells: list[NotebookNode]) -> list[str]:
    """For each cell, the name of the first question at or below it."""
    names = []
    upcoming = ""
    for cell in reversed(cells):
        if is_question(cell):
            upcoming = grade_id(cell)
        names.append(upcoming)
    return names[::-1]


def _end_of_introduction(cells: list[NotebookNode]) -> int:
    """The place of the last heading above the first answer, or else of the cell just above that answer."""
    first = next((index for index, cell in enumerate(cells) if is_question(cell) or utils.is_solution(cell)), 0)
    with_headings = [index for index in range(1, first + 1) if headings(cells[index])]
    return with_headings[-1] if with_headings else max(first - 1, 0)


def questions(master: list[NotebookNode], release: list[NotebookNode]) -> dict[str, Question]:
    found: dict[str, Question] = {}
    names = owners(release)
    title = ""
    number = part = 0
    for cell in filter(is_question, master):
        name = grade_id(cell)
        section = [index for index, owner in enumerate(names) if owner == name]
        prompt = [release[index] for index in section if _is_prose(release[index])]
        model = [_model(master[index]) for index in section if utils.is_solution(master[index])]
        if prompt or model or not title:
            number += 1
            part = 1
            titles = [text for each in prompt for text in headings(each)]
            title = _title(titles[-1] if titles else "", number)
        else:
            part += 1  # a further test of the same answer
        found[name] = Question(
            name,
            title=title if part == 1 else f"{title}, part {part}",
            points=float(cell.metadata.nbgrader.points),
            by_hand=not is_test(cell),
            prompt=prompt,
            model=model,
            rubric="\n\n".join(_RUBRIC.findall(cell.source)),
        )
    return found


def _is_prose(cell: NotebookNode) -> bool:
    return cell.cell_type == "markdown" and not utils.is_solution(cell)


def _title(heading: str, number: int) -> str:
    if re.match(r"(Q|Question|Exercise|Problem|Task|Part) ?\d", heading, re.IGNORECASE):
        return heading
    numbered = re.match(r"\d+\w?[.):]", heading)
    return f"Question {heading}" if numbered else f"Question {number}. {heading}".rstrip(". ")


def _model(cell: NotebookNode) -> NotebookNode:
    return NotebookNode(cell | {"source": _DELIMITER.sub("", _RUBRIC.sub("", cell.source)).strip()})


def _released(master: NotebookNode) -> NotebookNode:
    release = copy.deepcopy(master)
    for step in (
        preprocessors.CheckCellMetadata(),
        preprocessors.LockCells(),
        preprocessors.ClearMarkScheme(enforce_metadata=False),  # a written question may have a rubric too
        preprocessors.ClearSolutions(),
        preprocessors.ClearOutput(),
        preprocessors.ClearHiddenTests(),
    ):
        release, _ = step.preprocess(release, {})
    for cell in release.cells:
        # nbgrader leaves a picture that was pasted into a model answer in the file.
        for name in [name for name in cell.get("attachments", {}) if name not in unquote(cell.source)]:
            del cell.attachments[name]
    return release


def _take_out_variant(master: NotebookNode) -> Callable[[random.Random], Any]:
    """Remove the cell that computes the answers, and return its function."""
    generators = [cell for cell in master.cells if tagged(cell, "variant")]
    numbers = [cell for cell in master.cells if tagged(cell, "numbers")]
    if len(generators) != 1 or len(numbers) != 1 or not grade_id(numbers[0]):
        raise ValueError("it needs one cell tagged 'variant', and one read-only cell tagged 'numbers'")
    namespace: dict[str, Any] = {}
    exec(generators[0].source, namespace)  # the lecturer's own code
    master.cells.remove(generators[0])
    return namespace["variant"]


class Assignment:
    """The cell tagged `variant` defines `variant(rng)`, which returns a student's numbers and their answers."""

    def __init__(self, path: Path, key: str = "") -> None:
        self.path = path
        self.key = key or project_files.key_of(path)
        try:
            self.master = nbformat.read(path, 4)
            self._variant = _take_out_variant(self.master)
            kept = ("kernelspec", "language_info")
            self.master.metadata = {name: value for name, value in self.master.metadata.items() if name in kept}
            self.release = _released(self.master)
        except Exception as error:  # nbgrader, nbformat and the lecturer's code each have errors of their own
            raise InputError(f"{path} is not a usable assignment: {type(error).__name__}: {error}") from None
        self.owners = owners(self.release.cells)
        self.questions = questions(self.master.cells, self.release.cells)
        self.points = sum(question.points for question in self.questions.values())
        self.title = next((text for cell in self.release.cells for text in headings(cell, top=True)), self.key)

    def numbers(self, rng: random.Random) -> tuple[dict[str, Any], dict[str, Any]]:
        """The student's numbers and the expected answers, as plain Python values."""
        try:
            text = json.dumps(self._variant(rng), default=lambda array: array.tolist(), allow_nan=False)
            my, expected = json.loads(text)
        except Exception as error:
            raise InputError(f"{self.path}: variant(rng) failed: {type(error).__name__}: {error}") from None
        return my, expected

    def numbers_cell(self, student: str, my: dict[str, Any]) -> str:
        heading = "# Your own numbers. Leave this cell as it is: it is how your work is found."
        numbers = pprint.pformat(my, width=100, sort_dicts=False)
        return f"{heading}\nstudent_id = {student!r}\nassignment = {self.key!r}\nmy = {numbers}"

    def copy_for(self, student: str, rng: random.Random) -> str:
        notebook = copy.deepcopy(self.release)
        notebook.metadata["cascade"] = {"student_id": student, "assignment": self.key}
        numbers = next(cell for cell in notebook.cells if tagged(cell, "numbers"))
        numbers.source = self.numbers_cell(student, self.numbers(rng)[0])
        return nbformat.v4.writes(notebook) + "\n"
