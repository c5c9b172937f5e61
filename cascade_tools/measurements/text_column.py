"""One column of a table, and what its cells look like."""

import math
import re
from collections import Counter
from collections.abc import Iterable

import numpy as np

from cascade.reading.numerals import standard_form
from cascade.reading.spreadsheet import plain
from cascade.reading.text_table import TextTable
from cascade_tools.measurements import headings, units, words
from cascade_tools.measurements.headings import PADDING

SAMPLE = 2_000  # of cells, or of distinct cells: enough to tell what a column is
_LEGEND = re.compile(r"(?<=\w)\W*[(\[][^)\]]*=[^)\]]*[)\]]")  # its words are about the codes, not the column
_TICKS, _CROSSES = {"*", "+", "✓", "✔", "☑"}, {"✗", "✘", "×", "❌", "☐"}


class FileColumn:
    def __init__(self, table: TextTable, index: int) -> None:
        self.table, self.index, self.heading = table, index, table.header[index]
        self.name, self.unit = units.without_unit(_LEGEND.sub("", self.heading)), units.unit_of(self.heading)
        self.role, self.headless = headings.measured_role(self.heading), self.heading == f"column {index + 1}"
        self.is_label = (index == 0 or self.says("label")) and not self.says("remark")

        self.cells = [cells[index] for _, cells in table.rows]
        self.filled = np.array([cell.lower() not in PADDING for cell in self.cells])
        commonest = Counter(self.cells).most_common(SAMPLE)
        self.levels = {cell: count for cell, count in commonest if cell in _TICKS or cell.lower() not in PADDING}
        self.has_values = any(map(headings.is_value, self.levels))
        short = [] if self.has_values else [cell for cell in self.levels if len(cell.split()) <= 3]
        self.roles = {cell: role for cell in short if (role := headings.measured_role(cell))}  # that cells may name
        self.has_both_roles = {*self.roles.values()} == {*headings.ROLES}

        found = np.array([number_in(cell) for cell in self.cells[:SAMPLE] if cell.lower() not in PADDING])
        finite = found[np.isfinite(found)]
        self.numbers = finite if 2 * finite.size > found.size else finite[:0]  # empty unless most are numbers
        self.whole = self.numbers.size > 0 and bool(np.all((finite >= 0) & (finite % 1 == 0)))
        self.is_row_number = self.whole and _counts_up(finite)

        self.codes = {*map(code_of, self.levels)}
        self.answers = _answers(self.codes) if len(self.levels) < 10 else {}
        self.is_yes_or_no = bool(self.answers) and None not in self.answers.values()
        small = all(len(cell) < 15 for cell in self.levels) and np.isin(self.numbers, range(-1, 10)).all()
        self.is_coded = len(self.levels) < 10 and len(self.codes) <= 4 and bool(small)  # short words, or digits

    def __repr__(self) -> str:
        return repr(self.heading)

    def says(self, kinds: str) -> bool:
        return words.has(kinds, self.name)

    def mostly(self, cells: Iterable[str]) -> bool:
        return 2 * sum(self.levels[cell] for cell in cells) > sum(self.levels.values())


def _counts_up(numbers: np.ndarray) -> bool:
    """Perhaps with gaps, in shuffled order, or afresh in each batch."""
    steps = np.diff(numbers)
    if np.unique(numbers).size < numbers.size:
        return numbers.size >= 6 and bool(np.mean(steps == 1) >= 0.7)
    return bool(numbers.size >= 3 and np.ptp(numbers) < 1.5 * numbers.size and (steps.size > 6 or steps.min() > 0))


def _answers(codes: set[str]) -> dict[str, bool | None]:
    """Each code as yes, no or neither. A letter may depend on its partner: F is false beside T, and S is sí beside N."""
    paired = {"f": False} if codes == {"t", "f"} else {}
    paired |= {"s": True, "o": True} if "n" in codes and len(codes) == 2 else {}
    paired |= dict.fromkeys(_CROSSES, False) if codes & _TICKS else {}
    return {code: paired.get(code, answer_of(code)) for code in codes}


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
