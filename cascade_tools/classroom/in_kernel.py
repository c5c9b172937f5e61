"""What grading adds to a student's kernel. This file's text is run there, apart from the student's names."""

import ast
import functools
import linecache
import numbers
import sys
import traceback
from typing import Any

REPORT = "application/x-cascade-report+json"
MOST_PRINTED = 20_000  # characters from one cell; a print left in a loop must not cost marks
LONGEST_MESSAGE = 500  # characters of an error
TEST_FILE = "<test>"


class CellReporter:
    """Runs the tests, and reports how each cell ended."""

    def __init__(self, shell: Any, values: str) -> None:
        self.shell = shell
        self.values = values
        self.left_by_tests: dict[str, Any] = {}
        self.test_lines: list[str] = []
        self.score: float | bool | None = None
        self.printed = 0
        shell.cell_reporter = self
        shell.ask_exit = lambda: None  # exit() would end the kernel a moment later, in an innocent cell
        shell.InteractiveTB.set_mode("Minimal")
        shell.events.register("post_run_cell", self.report)
        shell.events.register("pre_run_cell", self.limit_printing)

    def limit_printing(self, _: Any) -> None:
        """Before each cell, since IPython wraps `write` anew for each."""
        self.printed = 0
        for stream in (sys.stdout, sys.stderr):
            if not isinstance(stream.write, functools.partial):
                stream.write = functools.partial(self.write, stream.write)  # type: ignore[method-assign]

    def write(self, write: Any, text: str) -> int:
        if self.printed < MOST_PRINTED:
            write(text[:MOST_PRINTED])
        self.printed += len(text)
        return len(text)

    def test(self, source: str) -> None:
        """In a copy of the namespace, with the student's true values, whatever their notebook says."""
        scope = self.left_by_tests | self.shell.user_ns | ast.literal_eval(self.values)
        source = self.shell.transform_cell(source)
        tree = ast.parse(source)
        self.test_lines = source.splitlines()
        last = tree.body[-1] if tree.body and not source.rstrip().endswith(";") else None
        if isinstance(last, ast.Expr):
            tree.body.pop()
        try:
            exec(compile(tree, TEST_FILE, "exec"), scope)
            if isinstance(last, ast.Expr):
                value = eval(compile(ast.Expression(last.value), TEST_FILE, "eval"), scope)
                if type(value).__name__ in ("bool", "bool_"):  # NumPy has its own
                    self.score = bool(value)
                elif isinstance(value, numbers.Real):
                    self.score = float(value)
        finally:
            self.left_by_tests |= {name: value for name, value in scope.items() if name not in self.shell.user_ns}

    def report(self, result: Any) -> None:
        report: dict[str, Any] = {"score": None if self.score is None else str(self.score)}
        self.score = None
        error = result.error_before_exec or result.error_in_exec
        if error is not None:
            report |= {"error": type(error).__name__, "message": str(error)[:LONGEST_MESSAGE], "lines": []}
            for frame, number in traceback.walk_tb(error.__traceback__):
                if frame.f_code.co_filename == TEST_FILE:
                    report["test_line"] = "".join(self.test_lines[number - 1 : number]).strip()
                elif frame.f_globals is self.shell.user_ns:
                    report["lines"].append([number, linecache.getline(frame.f_code.co_filename, number).strip()])
            if isinstance(error, SyntaxError) and result.error_before_exec:
                report |= {"message": error.msg, "lines": [[error.lineno or 1, (error.text or "").strip()]]}
        self.shell.display_pub.publish({REPORT: report})
