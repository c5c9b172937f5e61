"""An assignment's one source, and the copies that nbgrader makes of it."""

import copy
import json
import pprint
import random
from pathlib import Path
from typing import Any
from urllib.parse import unquote

import nbformat
from nbformat import NotebookNode
from nbgrader import preprocessors

from cascade import locations
from cascade_engine.errors import InputError
from cascade_tools.classroom.questions import grade_id, headings, owners, questions, tagged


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


class Assignment:
    """The cell tagged `variant` defines `variant(rng)`, which returns a student's numbers and their answers."""

    def __init__(self, path: Path, key: str = "") -> None:
        self.path, self.key = path, key or locations.key_of(path)
        try:
            self.master = nbformat.read(path, 4)
            generators = [cell for cell in self.master.cells if tagged(cell, "variant")]
            numbers = [cell for cell in self.master.cells if tagged(cell, "numbers")]
            if len(generators) != 1 or len(numbers) != 1 or not grade_id(numbers[0]):
                raise ValueError("it needs one cell tagged 'variant', and one read-only cell tagged 'numbers'")
            namespace: dict[str, Any] = {}
            exec(generators[0].source, namespace)  # the lecturer's own code
            self._variant = namespace["variant"]
            self.master.cells.remove(generators[0])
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
