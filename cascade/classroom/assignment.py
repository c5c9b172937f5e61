"""An assignment's one source, and the copies that nbgrader makes of it."""

import copy
import json
import pprint
import random
from pathlib import Path
from typing import Any

import nbformat
from nbformat import NotebookNode
from nbgrader import preprocessors, utils

from cascade import locations
from cascade.errors import InputError

RELEASE_STEPS = ("LockCells", "ClearSolutions", "ClearOutput", "ClearHiddenTests", "ClearMarkScheme")


def grade_id(cell: NotebookNode) -> str:
    return cell.metadata.get("nbgrader", {}).get("grade_id", "")


def is_test(cell: NotebookNode) -> bool:
    return utils.is_grade(cell) and not utils.is_solution(cell)


def tagged(cell: NotebookNode, tag: str) -> bool:
    return tag in cell.metadata.get("tags", [])


def _literal(name: str, value: Any) -> str:
    return f"{name} = {pprint.pformat(value, width=100, sort_dicts=False)}"


class Assignment:
    """The cell tagged `variant` defines `variant(rng)`, which returns a student's numbers and their answers."""

    def __init__(self, path: Path) -> None:
        self.key = locations.key_of(path)
        try:
            self.master = nbformat.read(path, 4)
            generators, numbers = (
                [cell for cell in self.master.cells if tagged(cell, tag)] for tag in ("variant", "numbers")
            )
            if len(generators) != 1 or len(numbers) != 1 or not grade_id(numbers[0]):
                raise ValueError("it needs one cell tagged 'variant', and one read-only cell tagged 'numbers'")
            namespace: dict[str, Any] = {}
            exec(generators[0].source, namespace)  # the lecturer's own code
            self._variant = namespace["variant"]
            self.numbers(random.Random(0))
            self.master.cells.remove(generators[0])
            self.master.metadata = {
                key: self.master.metadata[key]
                for key in ("kernelspec", "language_info")
                if key in self.master.metadata
            }
            self.release, _ = preprocessors.CheckCellMetadata().preprocess(copy.deepcopy(self.master), {})
            for step in RELEASE_STEPS:
                self.release, _ = getattr(preprocessors, step)().preprocess(self.release, {})
        except Exception as error:  # nbgrader, nbformat and the lecturer's code each have errors of their own
            raise InputError(f"{path} is not a usable assignment: {type(error).__name__}: {error}") from None
        self.questions = {grade_id(cell): cell for cell in self.master.cells if utils.is_grade(cell)}

    def numbers(self, rng: random.Random) -> tuple[dict[str, Any], dict[str, Any]]:
        """The student's numbers and the expected answers, as plain Python values."""
        my, expected = json.loads(
            json.dumps(self._variant(rng), default=lambda array: array.tolist(), allow_nan=False)
        )
        return my, expected

    def numbers_cell(self, student: str, my: dict[str, Any]) -> str:
        heading = "# Your own numbers. Leave this cell as it is: it is how your work is found."
        return f"{heading}\nstudent_id = {student!r}\nassignment = {self.key!r}\n{_literal('my', my)}"

    def copy_for(self, student: str, rng: random.Random) -> str:
        notebook = copy.deepcopy(self.release)
        notebook.metadata["cascade"] = {"student_id": student, "assignment": self.key}
        next(cell for cell in notebook.cells if tagged(cell, "numbers")).source = self.numbers_cell(
            student, self.numbers(rng)[0]
        )
        return nbformat.v4.writes(notebook) + "\n"

    def master_for(self, student: str, rng: random.Random) -> list[NotebookNode]:
        """The master's cells. Each test carries the student's values, whatever their notebook says."""
        my, expected = self.numbers(rng)
        cells = copy.deepcopy(self.master.cells)
        for cell in cells:
            if tagged(cell, "numbers"):
                cell.source = self.numbers_cell(student, my)
            elif is_test(cell):
                # In a copy of the namespace, so that a test's names never replace the student's.
                test = "\n".join([_literal("my", my), _literal("expected", expected), cell.source])
                cell.source = f"exec({test!r}, dict(globals()))"
        return cells
