"""One column of a table, and what its cells look like."""

import math
from collections import Counter
from functools import cached_property

import numpy as np

from cascade.files.cells import Table
from cascade.files.numerals import standard_form
from cascade.files.spreadsheet import plain
from cascade.inference.reading import headings, units, words
from cascade.inference.reading.headings import PADDING

SAMPLE = 2_000  # of cells, or of distinct cells: enough to tell what a column is


class Field:
    def __init__(self, table: Table, index: int) -> None:
        self.index, self.heading = index, table.header[index]
        self.name, self.unit = units.without_unit(self.heading), units.unit_of(self.heading)
        self.cells = [cells[index] for _, cells in table.rows]

    def __repr__(self) -> str:
        return repr(self.heading)

    def says(self, kinds: str) -> bool:
        return words.has(kinds, self.name)

    @property
    def headless(self) -> bool:
        return self.heading == f"column {self.index + 1}"

    @cached_property
    def filled(self) -> list[bool]:
        return [cell.lower() not in PADDING for cell in self.cells]

    @cached_property
    def levels(self) -> dict[str, int]:
        """The commonest cells, and how often each stands."""
        common = Counter(self.cells).most_common(SAMPLE)
        return {cell: count for cell, count in common if cell == "*" or cell.lower() not in PADDING}

    def mostly(self, cells: list[str]) -> bool:
        return 2 * sum(map(self.levels.__getitem__, cells)) > sum(self.levels.values())

    @cached_property
    def has_values(self) -> bool:
        return any(map(headings.is_value, self.levels))

    @cached_property
    def numbers(self) -> np.ndarray:
        """The first cells as numbers, with either decimal mark; empty unless most are numbers."""
        found = np.array([number_in(cell) for cell in self.cells[:SAMPLE] if cell.lower() not in PADDING])
        return found[np.isfinite(found)] if 2 * np.isfinite(found).sum() > found.size else np.array([])

    @property
    def whole(self) -> bool:
        return self.numbers.size > 0 and bool(np.all((self.numbers >= 0) & (self.numbers % 1 == 0)))

    @property
    def numbers_rows(self) -> bool:
        """Whether it counts up, perhaps with gaps, in shuffled order, or afresh in each batch."""
        numbers = self.numbers
        if not self.whole or numbers.size < 3:
            return False
        distinct = np.unique(numbers).size == numbers.size
        return bool(np.mean(np.diff(numbers) == 1) >= 0.65 or (distinct and np.ptp(numbers) < 1.5 * numbers.size))

    @property
    def is_yes_or_no(self) -> bool:
        return bool(self.levels) and None not in answers(self.levels).values()


def number_in(cell: str) -> float:
    return float(standard_form(cell, ".") or standard_form(cell, ",") or math.nan)


def code_of(cell: str) -> str:
    """One spelling for `1`, `1.0` and `1,00`, and for `Yes` and `YES`."""
    number = number_in(cell)
    return f"{number:.15g}" if math.isfinite(number) else plain(cell) or cell


def answers(levels: dict[str, int]) -> dict[str, bool | None]:
    """Each code as yes, no or neither. A lone letter depends on its partner: F is false beside T, and S is sí beside N."""
    codes = {code_of(cell) for cell in levels}
    letters = {"f": False} if codes <= {"t", "f"} and "t" in codes else {}
    letters |= {"s": True, "o": True} if "n" in codes and len(codes) == 2 else {}
    letters |= dict.fromkeys("*✓✔☑+", True)

    def answer(code: str) -> bool | None:
        if not code.isalnum():
            return letters.get(code)
        return True if words.is_only("yes", code) else False if words.is_only("no", code) else letters.get(code)

    return {code: answer(code) for code in codes}


def named(fields: list[Field], name: str | None) -> list[Field]:
    exact = [field for field in fields if field.heading == name]
    return exact or [
        field for field in fields if name and plain(name) and plain(name) in (plain(field.heading), field.name)
    ]
