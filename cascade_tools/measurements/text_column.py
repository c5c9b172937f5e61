"""One column of a table, and what its cells look like."""

import math
import re
from collections import Counter
from collections.abc import Iterable
from functools import cached_property

import numpy as np

from cascade_engine.files.numerals import standard_form
from cascade_engine.files.spreadsheet import plain
from cascade_engine.files.text_table import TextTable
from cascade_tools.measurements import headings, units, words
from cascade_tools.measurements.headings import PADDING

SAMPLE = 2_000  # of cells, or of distinct cells: enough to tell what a column is
_LEGEND = re.compile(r"(?<=\w)\W*[(\[][^)\]]*=[^)\]]*[)\]]")  # its words are about the codes, not the column
_TICKS = {"*", "+", "✓", "✔", "☑"}
_CROSSES = {"✗", "✘", "×", "❌", "☐"}


class TextColumn:
    def __init__(self, table: TextTable, index: int) -> None:
        self.table, self.index, self.heading = table, index, table.header[index]
        self.name, self.unit = units.without_unit(_LEGEND.sub("", self.heading)), units.unit_of(self.heading)
        self.role = headings.measured_role(self.heading)
        self.headless = self.heading == f"column {index + 1}"
        self.cells = [cells[index] for _, cells in table.rows]

    def __repr__(self) -> str:
        return repr(self.heading)

    def says(self, kinds: str) -> bool:
        return words.has(kinds, self.name)

    @cached_property
    def filled(self) -> np.ndarray:
        return np.array([cell.lower() not in PADDING for cell in self.cells])

    @cached_property
    def levels(self) -> dict[str, int]:
        """The commonest cells, and how often each stands."""
        common = Counter(self.cells).most_common(SAMPLE)
        return {cell: count for cell, count in common if cell in _TICKS or cell.lower() not in PADDING}

    def is_as_long_as(self, other: "TextColumn") -> bool:
        return np.array_equal(self.filled, other.filled)

    def mostly(self, cells: Iterable[str]) -> bool:
        return 2 * sum(self.levels[cell] for cell in cells) > sum(self.levels.values())

    @cached_property
    def codes(self) -> set[str]:
        return {*map(code_of, self.levels)}

    @cached_property
    def answers(self) -> dict[str, bool | None]:
        """Each code as yes, no or neither. A letter may depend on its partner: F is false beside T, and S is sí beside N."""
        paired = {"f": False} if self.codes == {"t", "f"} else {}
        paired |= {"s": True, "o": True} if "n" in self.codes and len(self.codes) == 2 else {}
        paired |= dict.fromkeys(_CROSSES, False) if self.codes & _TICKS else {}
        return {code: paired.get(code, answer_of(code)) for code in self.codes}

    @property
    def is_yes_or_no(self) -> bool:
        return 0 < len(self.levels) < 10 and None not in self.answers.values()

    @property
    def is_coded(self) -> bool:
        """Whether it holds a few short words or small whole numbers."""
        short = all(len(cell) < 15 for cell in self.levels) and np.isin(self.numbers, range(-1, 10)).all()
        return len(self.levels) < 10 and len(self.codes) <= 4 and bool(short)

    @cached_property
    def has_values(self) -> bool:
        return any(map(headings.is_value, self.levels))

    @cached_property
    def roles(self) -> dict[str, str]:
        """The cells that may name a role, each with that role."""
        short = [] if self.has_values else [cell for cell in self.levels if len(cell.split()) <= 3]
        return {cell: role for cell in short if (role := headings.measured_role(cell))}

    @property
    def has_both_roles(self) -> bool:
        return {*self.roles.values()} == {*headings.ROLES}

    @cached_property
    def numbers(self) -> np.ndarray:
        """The first cells as numbers, with either decimal mark; empty unless most are numbers."""
        found = np.array([number_in(cell) for cell in self.cells[:SAMPLE] if cell.lower() not in PADDING])
        return found[np.isfinite(found)] if 2 * np.isfinite(found).sum() > found.size else np.array([])

    @property
    def whole(self) -> bool:
        return self.numbers.size > 0 and bool(np.all((self.numbers >= 0) & (self.numbers % 1 == 0)))

    @cached_property
    def is_row_number(self) -> bool:
        """Whether it counts up: perhaps with gaps, in shuffled order, or afresh in each batch."""
        numbers, steps = self.numbers, np.diff(self.numbers)
        if not self.whole or numbers.size < 3:
            return False
        if np.unique(numbers).size < numbers.size:
            return numbers.size >= 6 and bool(np.mean(steps == 1) >= 0.7)
        return bool(np.ptp(numbers) < 1.5 * numbers.size and (numbers.size >= 8 or np.all(steps > 0)))

    @property
    def is_id(self) -> bool:
        """Whether its whole numbers count up, keep rising, or are large and all differ."""
        numbers = self.numbers
        serial = numbers.min() > 50 and np.unique(numbers).size == numbers.size
        return self.is_row_number or bool(serial or np.all(np.diff(numbers) > 0))

    @property
    def are_shares(self) -> bool:
        return bool(np.isclose(self.numbers.sum(), [1, 100], rtol=0.02).any() and np.ptp(self.numbers))


def number_in(cell: str) -> float:
    return float(standard_form(cell, ".") or standard_form(cell, ",") or math.nan)


def code_of(cell: str) -> str:
    """One spelling for `1`, `1.0` and `1,00`, and for `Yes` and `YES`."""
    number = number_in(cell)
    return f"{number:.15g}" if math.isfinite(number) else plain(cell) or cell


def answer_of(code: str) -> bool | None:
    if not code.isalnum():
        return code in _TICKS or None
    return True if words.is_only("yes", code) else False if words.is_only("no", code) else None


def named(header: list[str], name: str | None) -> list[int]:
    """The columns that a user means by this heading, with or without its unit."""
    exact, wanted = [at for at, heading in enumerate(header) if heading == name], plain(name or "")
    alike = [at for at, each in enumerate(header) if wanted and wanted in (plain(each), units.without_unit(each))]
    return exact or alike
