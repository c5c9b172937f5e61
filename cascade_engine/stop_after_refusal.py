"""In a live notebook, let no result follow a refused parameter."""

import ast
import difflib
import re
from typing import Any

from cascade_engine.errors import InputError

_PARAMETERS_CELL = re.compile(r"^output_dir\s*[:=]", re.MULTILINE)


class StopAfterRefusal(ast.NodeTransformer):
    """Once a cell refuses its input, rejects the cells below it until that cell passes.

    Jupyter's Run All cancels only the cells that have reached the kernel when one fails; the others would run.
    A kernel cannot see the page, so "below" means first run later.
    """

    def __init__(self, shell: Any) -> None:
        self.shell = shell
        self.sources = ["", *shell.user_ns.get("In", [""])[1:]]  # of each cell as it last ran; the parameters first
        self.places: dict[str, int] = {}  # in `sources`, by the cell's id
        self.refusals: dict[int, str] = {}  # by place
        self.running, self.lowest_passed = len(self.sources) - 1, 0
        shell.events.register("pre_run_cell", self.before)
        shell.events.register("post_run_cell", self.after)
        shell.ast_transformers.append(self)

    def before(self, cell: Any) -> None:
        source, named = cell.raw_cell.rstrip("\n"), {0, *self.places.values()}
        unnamed = {text: place for place, text in enumerate(self.sources) if place not in named}
        if _PARAMETERS_CELL.search(source):
            self.running = 0
        elif cell.cell_id in self.places:
            self.running = self.places[cell.cell_id]
        else:  # some programs send no ids, so an edited cell is known by its likeness
            alike = difflib.get_close_matches(source, unnamed, 1, 0.9) if self.refusals else []
            self.running = unnamed.get(alike[0] if alike else source, len(self.sources))
        self.sources[self.running : self.running + 1] = [source]
        if cell.cell_id:
            self.places[cell.cell_id] = self.running

    def visit(self, node: ast.AST) -> ast.AST:
        from IPython.core.error import InputRejected

        if self._held_up():
            # IPython skips a cell for the first of these errors, and shows no traceback for the second.
            raise type("CellNotRun", (InputRejected, InputError), {})(
                f"this cell was not run, because one above it was refused: {self.refusals[min(self.refusals)]}\n"
                "Correct that, and run all cells again. If that cell is gone, restart the kernel."
            )
        return node

    def _held_up(self) -> bool:
        return any(place < self.running for place in self.refusals)

    def after(self, result: Any) -> None:
        if result is None or not result.info.raw_cell.strip() or self._held_up():
            return
        if error := result.error_before_exec or result.error_in_exec:
            # Only a notebook with parameters is held up: not a console, nor a student's assignment.
            is_input = isinstance(error, InputError) or self._checks(self.running)
            if self.running == 0 or (is_input and "output_dir" in self.shell.user_ns):
                self.refusals[self.running] = str(error)
            return
        self.lowest_passed = max(self.lowest_passed, self.running)
        for place in list(self.refusals):
            # A new start forgets what may be a reader's trial in a last cell, since deleted.
            if place == self.running or (
                self.running == 0 and place >= self.lowest_passed and not self._checks(place)
            ):
                del self.refusals[place]

    def _checks(self, place: int) -> bool:
        return "within(" in self.sources[place]
