"""One column of a table, and what its cells look like."""

import math
import re
from collections import Counter
from collections.abc import Iterable
from functools import cached_property

import numpy as np

from cascade.reading.numerals import standard_form
from cascade.reading.spreadsheet import plain
from cascade.reading.text_table import TextTable
from cascade_tools.measurements import headings, units, words
from cascade_tools.measurements.headings import PADDING

SAMPLE = 2_000  # of cells, or of distinct cells: enough to tell what a column is
_LEGEND = re.compile(r"(?<=\w)\W*[(\[][^)\]]*=[^)\]]*[)\]]")  # its words are about the codes, not the column
_TICKS = {"*", "+", "✓", "✔", "☑"}
_CROSSES = {"✗", "✘", "×", "❌", "☐"}
FEW_LEVELS = 9  # different cells in a column of codes, which may each have several spellings
MOST_CODES = 4
LONGEST_CODE = 14
MOST_WORDS = 3  # in a cell that names a role or an outcome


class FileColumn:
    """One column of a table.

    Attributes:
        name, unit, role: What its heading says. `name` is in plain words, without the unit.
        filled: For each row, whether the cell is more than padding such as NA.
        levels: The different cells, each with the number of its rows.
        roles: The role of each cell that names one.
        numbers: The numbers in its first cells. Empty unless most of those are numbers.
        codes: The levels, in one spelling for `1` and `1.0`, or for `Yes` and `YES`.
        answers: Each code as yes, no or neither, if there are few.
    """

    def __init__(self, table: TextTable, index: int) -> None:
        self.table = table
        self.index = index
        self.heading = table.header[index]
        self.headless = self.heading == f"column {index + 1}"
        self.name = units.without_unit(_LEGEND.sub("", self.heading))
        self.unit = units.unit_of(self.heading)
        self.role = headings.measured_role(self.heading)
        self.is_label = (index == 0 or self.says("label")) and not self.says("remark")

        self.cells = [cells[index] for _, cells in table.rows]
        self.filled = np.array([cell.lower() not in PADDING for cell in self.cells])
        commonest = Counter(self.cells).most_common(SAMPLE)
        self.levels = {cell: count for cell, count in commonest if cell in _TICKS or cell.lower() not in PADDING}
        self.has_values = any(map(headings.is_value, self.levels))
        self.roles = {} if self.has_values else _roles_in(self.levels)
        self.has_both_roles = set(self.roles.values()) == set(headings.ROLES)

        self.numbers = _numbers_if_most(self.cells[:SAMPLE])
        self.whole = self.numbers.size > 0 and bool(np.all((self.numbers >= 0) & (self.numbers % 1 == 0)))
        self.is_row_number = self.whole and _counts_up(self.numbers)

        self.codes = set(map(code_of, self.levels))
        self.answers = _answers(self.codes) if len(self.levels) <= FEW_LEVELS else {}
        self.is_yes_or_no = bool(self.answers) and None not in self.answers.values()

    @cached_property
    def is_coded(self) -> bool:
        """Whether it holds a few short words, or a few digits."""
        few = len(self.levels) <= FEW_LEVELS and len(self.codes) <= MOST_CODES
        short = all(len(cell) <= LONGEST_CODE for cell in self.levels)
        return few and short and bool(np.isin(self.numbers, range(-1, 10)).all())

    def __repr__(self) -> str:
        return repr(self.heading)

    def says(self, kinds: str) -> bool:
        """Whether its heading has a word from these lists of words.toml."""
        return words.has(kinds, self.name)

    def mostly(self, cells: Iterable[str]) -> bool:
        """Whether more than half of its filled rows hold these levels."""
        return 2 * sum(self.levels[cell] for cell in cells) > sum(self.levels.values())


def _roles_in(cells: Iterable[str]) -> dict[str, str]:
    short = [cell for cell in cells if len(cell.split()) <= MOST_WORDS]
    return {cell: role for cell in short if (role := headings.measured_role(cell))}


def _numbers_if_most(cells: list[str]) -> np.ndarray:
    found = np.array([number_in(cell) for cell in cells if cell.lower() not in PADDING])
    finite = found[np.isfinite(found)]
    return finite if 2 * finite.size > found.size else np.array([])


def _counts_up(numbers: np.ndarray) -> bool:
    """Whether they number the rows: perhaps with gaps, in shuffled order, or afresh in each batch."""
    steps = np.diff(numbers)
    if np.unique(numbers).size < numbers.size:
        mostly_by_one = np.mean(steps == 1) >= 0.7
        return numbers.size >= 6 and bool(mostly_by_one)
    if numbers.size < 3:
        return False
    few_gaps = np.ptp(numbers) < 1.5 * numbers.size
    too_many_for_chance = numbers.size >= 8
    return bool(few_gaps and (too_many_for_chance or steps.min() > 0))


def _answers(codes: set[str]) -> dict[str, bool | None]:
    """Each code as yes, no or neither. A letter may depend on its partner."""
    answers = {code: answer_of(code) for code in codes}
    if codes == {"t", "f"}:
        answers["f"] = False
    if codes in ({"s", "n"}, {"o", "n"}):  # sí and oui
        answers |= dict.fromkeys(codes - {"n"}, True)
    if codes & _TICKS:
        answers |= dict.fromkeys(codes & _CROSSES, False)
    return answers


def number_in(cell: str) -> float:
    return float(standard_form(cell, ".") or standard_form(cell, ",") or math.nan)


def code_of(cell: str) -> str:
    """One spelling for `1`, `1.0` and `1,00`, and for `Yes` and `YES`."""
    number = number_in(cell)
    return f"{number:.15g}" if math.isfinite(number) else plain(cell) or cell


def answer_of(code: str) -> bool | None:
    """True for a yes or a tick, False for a no, and None for any other code."""
    if not code.isalnum():
        return True if code in _TICKS else None
    if words.is_only("yes", code):
        return True
    return False if words.is_only("no", code) else None


def named(header: list[str], name: str | None) -> list[int]:
    """The columns that a user means by this heading, with or without its unit."""
    exact = [at for at, heading in enumerate(header) if heading == name]
    wanted = plain(name or "")
    if exact or not wanted:
        return exact
    return [at for at, heading in enumerate(header) if wanted in (plain(heading), units.without_unit(heading))]
