"""Read a table as a paper prints it, and keep every printed digit."""

import math
import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from cascade.output.number_format import significant
from cascade.reading.numerals import decimal_mark, is_number, standard_form
from cascade.reading.spreadsheet import REMARK_COLUMNS, read_table
from cascade.reading.text_table import TextTable
from cascade_engine.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

COUNTS = ("n", "needed")  # the inputs that count components
MOST_ROWS = 10_000
INPUT_DIGITS = 12  # two inputs that agree to so many are the same
NOT_PRINTED = ("", "-", "–", "—")
_FRACTION = re.compile(r"(-?\d+) ?/ ?([1-9]\d*)")
_SECOND = r"[(\[±]\s*(.+?)\s*[)\]]?"  # in round or square brackets, or after ±
_BRACKETED = re.compile(rf"(.*?\d)\s*{_SECOND}")  # 0.6667 (0.0021)
_TWO_HEADINGS = re.compile(rf"(.+?)\s+{_SECOND}")  # estimate (mse)
_POWER = re.compile(
    r"""
    \s* [×xX*·] \s* 10
    (?: \^ | \*\* | (?=[-+−–⁻⁺⁰¹²³⁴⁵⁶⁷⁸⁹]) )                  # ^ or **, or at once a sign or a raised digit
    (?: \( (\S+?) \) | \{ (\S+?) \} | ([^\s()\[\]±]+) )      # the exponent: in brackets, in braces, or bare
    """,
    re.VERBOSE,
)
_PLAIN = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻−–", "0123456789+---")


@dataclass(frozen=True)
class PrintedTable:
    """A section [tables.NUMBER] of paper.toml, with the printed cells of each column in `text`."""

    number: int
    format: int
    text: dict[str, list[str]]
    unjudged_brackets: list[str]  # columns that print a second number, which has no heading
    inputs: list[str]
    rounding: str
    unmodelled: list[str] | None  # results that the model does not give; None if format 1 leaves it unsaid
    fixed: dict[str, Any] = field(default_factory=dict)  # inputs that only the caption gives
    simulated: list[str] = field(default_factory=list)  # results that are means over `replications` samples
    replications: int = 0
    fitted: Sequence[str] = ()  # results that an optimiser found

    @property
    def results(self) -> list[str]:
        return [column for column in self.text if column not in self.inputs]

    @property
    def inexact(self) -> list[str]:
        """The results whose last digits cannot be reproduced. They are judged by a range, and not against a model."""
        return [*self.simulated, *self.fitted]

    @property
    def row_count(self) -> int:
        return len(self.text[self.results[0]])

    def printed_count(self, columns: list[str]) -> int:
        return sum(bool(cell) for name in columns for cell in self.text[name])

    def printed_places(self) -> list[tuple[int, str]]:
        """The row and column of each printed result, in reading order. Rows count from 1."""
        rows = range(1, self.row_count + 1)
        return [(row, column) for row in rows for column in self.results if self.text[column][row - 1]]

    @cached_property
    def values(self) -> "pd.DataFrame":
        """The whole table as numbers, with a column for each fixed input too."""
        import pandas as pd  # slow to load, and the command line reads a paper without it

        values = pd.DataFrame({name: [_value(cell) for cell in cells] for name, cells in self.text.items()})
        for name in self.inputs:
            if self._is_count(name):
                values[name] = values[name].astype(int)
        return values.assign(**self.fixed)

    def _is_count(self, name: str) -> bool:
        """From format 3 on, counts of components are integers. So are a simulation's inputs, such as sample sizes."""
        may_be_count = self.format >= 3 and (name in COUNTS or bool(self.simulated))
        return may_be_count and all(cell.isdecimal() for cell in self.text[name])

    @property
    def rows(self) -> "pd.DataFrame":
        """The inputs of the printed rows."""
        return self.values[[*self.fixed, *self.inputs]]

    def matching_rows(self, rows: "pd.DataFrame") -> list[list[int]]:
        """For each row, the numbers of the printed rows with the same inputs, the one to show beside it first."""
        if missing := set(self.rows) - set(rows):
            raise ValueError(f"the rows lack the table's input {min(missing)}")
        numbers_of: dict[tuple[str, ...], list[int]] = {}
        for number, inputs in enumerate(_inputs_as_text(self.rows), 1):
            numbers_of.setdefault(inputs, []).append(number)
        matches = []
        for inputs in _inputs_as_text(rows[list(self.rows)]):
            numbers = numbers_of.get(inputs, [])
            matches.append(numbers)
            numbers_of[inputs] = numbers[1:] + numbers[:1]  # rows with the same inputs take turns to be first
        return matches

    def rows_beside(self, rows: "pd.DataFrame") -> list[int | None]:
        """For each row, the number of the printed row to show beside it. None if the paper prints no such row."""
        return [numbers[0] if numbers else None for numbers in self.matching_rows(rows)]


def _inputs_as_text(rows: "pd.DataFrame") -> list[tuple[str, ...]]:
    return [tuple(map(_input_text, inputs)) for inputs in rows.to_numpy(object)]


def _input_text(value: Any) -> str:
    """The same for 0.5 and "1/2", and for two numbers that differ by round-off."""
    if isinstance(value, str):
        value = _value(value)
    return value if isinstance(value, str) else significant(float(value), INPUT_DIGITS)


def _value(text: str) -> float | str:
    """A printed cell as a number, unless it is a word."""
    if not text:
        return math.nan
    if fraction := _FRACTION.fullmatch(text):
        return int(fraction[1]) / int(fraction[2])
    return float(text) if standard_form(text, ".") else text


def read_printed_table(path: Path, number: int, version: int, entry: dict[str, Any]) -> PrintedTable:
    """Read tableNUMBER.csv. `entry` is the table's section of the paper.toml at `path`."""
    inputs = entry["inputs"]
    file = _read_file(path.with_name(f"table{number}.csv"), inputs)
    columns, unjudged_brackets = _columns(file, inputs)
    text = _in_standard_form(file, columns, inputs)
    table = PrintedTable(number, version, text, unjudged_brackets, **entry)
    _check_entry(table, path)
    return table


def _check_entry(table: PrintedTable, path: Path) -> None:
    if table.rounding not in ("rounded", "truncated"):
        raise InputError(f'{path}: rounding must be "rounded" or "truncated", not {table.rounding!r}')
    if twice := set(table.fixed) & set(table.text):
        raise InputError(f"{path}: {min(twice)} is a column of table {table.number}, so it cannot be `fixed`")
    lists = {"unmodelled": table.unmodelled or [], "simulated": table.simulated, "fitted": table.fitted or []}
    for key, names in lists.items():
        if not isinstance(names, list) or set(names) - set(table.results):
            raise InputError(f"{path}: `{key}` must list results of table {table.number}, not {names}")
    has_replications = isinstance(table.replications, int) and table.replications >= 2
    if table.simulated and (table.format < 3 or not has_replications):
        raise InputError(f"{path}: `simulated` needs `format = 3`, and the paper's count as `replications = 1000`")
    if table.fitted and table.format < 4:
        raise InputError(f"{path}: `fitted` needs `format = 4`")
    if both := set(table.simulated) & set(table.fitted):
        raise InputError(
            f"{path}: {min(both)} cannot be both `simulated` and `fitted`; a mean of fits is simulated"
        )


def _read_file(path: Path, inputs: list[str]) -> TextTable:
    def header_score(cells: list[str]) -> int:
        """The header names every input and something more, and holds no number."""
        return int(set(inputs) < set(_spelt_as(inputs, cells)) and not any(map(is_number, cells)))

    file = read_table(path, header_score, f"the columns {', '.join(inputs)}", most_rows=MOST_ROWS)
    if not file.rows:
        raise file.error(None, "there are no rows under the header")
    return file


def _spelt_as(inputs: list[str], header: list[str]) -> list[str]:
    """The header, with each input in the letter case that paper.toml gives it."""
    lacking = {name.lower(): name for name in inputs if name not in header}
    return [lacking.get(cell.lower(), cell) for cell in header]


def _columns(file: TextTable, inputs: list[str]) -> tuple[dict[str, list[str]], list[str]]:
    """Each column's cells; and the columns whose numbers in brackets were left out, for want of a heading."""
    columns = []
    unjudged_brackets = []
    lines = [cells for _, cells in file.rows]
    for name, *cells in zip(_spelt_as(inputs, file.header), *lines, strict=True):
        if name.lower() in REMARK_COLUMNS or not (name or any(cells)):
            continue
        cells = [_plain(cell) for cell in cells]
        outside, inside = _split_at_brackets(cells)
        if name in inputs or not any(inside):
            columns.append((name, cells))
        elif names := _TWO_HEADINGS.fullmatch(name):
            columns += [(names[1], outside), (names[2], inside)]
        else:
            columns.append((name, outside))
            unjudged_brackets.append(name)
    by_name = dict(columns)
    if "" in by_name or len(by_name) < len(columns):
        raise file.error(None, "every column needs a heading of its own")
    return by_name, unjudged_brackets


def _split_at_brackets(cells: list[str]) -> tuple[list[str], list[str]]:
    """Cells such as 0.6667 (0.0021) make two columns."""
    outside, inside = [], []
    for cell in cells:
        pair = _BRACKETED.fullmatch(cell)
        outside.append(pair[1] if pair else cell)
        inside.append(pair[2] if pair else "")
    return outside, inside


def _plain(cell: str) -> str:
    """Write ½ as 1/2, and 6.7 × 10⁻¹ as 6.7e-1."""
    if re.fullmatch("[¼-¾⅐-⅞]", cell):
        return unicodedata.normalize("NFKC", cell).replace("⁄", "/")
    if not _POWER.search(cell):
        return cell  # a workbook's number must keep its type
    return _POWER.sub(lambda power: "e" + "".join(power.groups("")).translate(_PLAIN), cell)


def _in_standard_form(file: TextTable, columns: dict[str, list[str]], inputs: list[str]) -> dict[str, list[str]]:
    """The columns with each number in Python's notation, and with all its printed digits."""
    rows = [row for row, _ in file.rows]
    of_words = {name for name in inputs if not any(map(_is_quantity, columns.get(name, [])))}
    of_numbers = [cells for name, cells in columns.items() if name not in of_words]
    mark = decimal_mark(file, [(row, cells[place]) for place, row in enumerate(rows) for cells in of_numbers])

    def as_result(row: int, name: str, text: str) -> str:
        if text in NOT_PRINTED:
            return ""
        if form := standard_form(text, mark):
            return form
        raise file.error(row, f"{text!r} in column {name} is not a number", "keep only its printed digits")

    def as_input(row: int, name: str, text: str) -> str:
        if form := standard_form(text, mark):
            return form
        if not text:
            raise file.error(row, f"the input {name} is empty", "repeat it in each row that it belongs to")
        # Among numbers, a word with a digit in it is more likely a slip, such as O.5.
        if name in of_words or _FRACTION.fullmatch(text) or not any(map(str.isnumeric, text)):
            return text
        raise file.error(row, f"{text!r} in column {name} is not a number")

    standard = {}
    for name, cells in columns.items():
        convert = as_input if name in inputs else as_result
        standard[name] = [convert(row, name, cell) for row, cell in zip(rows, cells, strict=True)]
    return standard


def _is_quantity(cell: str) -> bool:
    return is_number(cell) or bool(_FRACTION.fullmatch(cell))
