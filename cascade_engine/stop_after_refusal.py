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
        self.shell, self.refusal = shell, ""
        self.refused: int | None = None
        self.sources: list[str] = ["", *shell.user_ns.get("In", [""])[1:]]  # of each cell, as it last ran
        self.places: dict[str, int] = {}  # by the cell's id
        self.running = len(self.sources) - 1
        shell.events.register("pre_run_cell", self.before)
        shell.events.register("post_run_cell", self.after)
        shell.ast_transformers.append(self)

    def before(self, cell: Any) -> None:
        source = cell.raw_cell.rstrip("\n")
        unnamed = [
            text if place and place not in self.places.values() else "\0" for place, text in enumerate(self.sources)
        ]
        if _PARAMETERS_CELL.search(source):
            self.running = 0  # above all others, however it was edited
        elif cell.cell_id in self.places:
            self.running = self.places[cell.cell_id]
        elif source in unnamed:
            self.running = unnamed.index(source)
        elif self.refused is not None and (alike := difflib.get_close_matches(source, unnamed, 1, 0.9)):
            self.running = unnamed.index(alike[0])  # edited, in a program that sends no ids
        else:
            self.running = len(self.sources)
            self.sources.append(source)
        self.sources[self.running] = source
        if cell.cell_id and self.running:
            self.places[cell.cell_id] = self.running

    def visit(self, node: ast.AST) -> ast.AST:
        from IPython.core.error import InputRejected

        class CellNotRun(
            InputRejected, InputError
        ):  # IPython skips the cell for the first, and is brief for the second
            pass

        if self._is_held_up():
            raise CellNotRun(
                f"this cell was not run, because one above it was refused: {self.refusal}\n"
                "Correct that, and run all cells again. If that cell is gone, restart the kernel."
            )
        return node

    def _is_held_up(self) -> bool:
        return self.refused is not None and self.running > self.refused

    def after(self, result: Any) -> None:
        error, source = result.error_before_exec or result.error_in_exec, self.sources[self.running]
        # Only a notebook with parameters is held up: not a console, nor a student's assignment.
        bad_input = "output_dir" in self.shell.user_ns and (isinstance(error, InputError) or "within(" in source)
        if error and not self._is_held_up() and (bad_input or self.running == 0):
            self.refused, self.refusal = self.running, str(error)
        elif not error and self.running == self.refused:
            self.refused = None
