"""Read a table as a paper prints it, and keep every printed digit."""

import re
import unicodedata
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from cascade.output.number_format import significant
from cascade.reading.numerals import decimal_mark, is_number, standard_form
from cascade.reading.spreadsheet import REMARK_COLUMNS, read_table
from cascade_engine.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

COUNTS = ("n", "needed")
NOT_PRINTED = ("", "-", "–", "—")
_FRACTION = re.compile(r"(-?\d+) ?/ ?([1-9]\d*)")
_SECOND = r"[(\[±]\s*(.+?)\s*[)\]]?"  # in round or square brackets, or after ±
_BRACKETED = re.compile(rf"(.*?\d)\s*{_SECOND}")  # 0.6667 (0.0021)
_TWO_HEADINGS = re.compile(rf"(.+?)\s+{_SECOND}")  # estimate (mse)
_POWER = re.compile(r"\s*[×xX*·]\s*10(?:\^|\*\*|(?=[-+−–⁻⁺⁰¹²³⁴⁵⁶⁷⁸⁹]))(?:\((\S+?)\)|\{(\S+?)\}|([^\s()\[\]±]+))")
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

    @property
    def results(self) -> list[str]:
        return [column for column in self.text if column not in self.inputs]

    @property
    def row_count(self) -> int:
        return len(self.text[self.results[0]])

    def printed_count(self, columns: list[str]) -> int:
        return sum(bool(cell) for name in columns for cell in self.text[name])

    @cached_property
    def values(self) -> "pd.DataFrame":
        import pandas as pd  # slow to load, and the command line reads a paper without it

        values = pd.DataFrame({name: list(map(_value, cells)) for name, cells in self.text.items()})
        for name in self.inputs:  # counts and sample sizes are integers, from format 3 on
            if self.format >= 3 and (self.simulated or name in COUNTS) and "".join(self.text[name]).isdecimal():
                values[name] = values[name].astype(int)
        return values.assign(**self.fixed)

    @property
    def rows(self) -> "pd.DataFrame":
        return self.values[[*self.fixed, *self.inputs]]

    def matching_rows(self, rows: "pd.DataFrame") -> list[list[int]]:
        """For each row, the numbers of the printed rows with the same inputs, the one to show beside it first."""
        if missing := set(self.rows) - set(rows):
            raise ValueError(f"the rows lack the table's input {min(missing)}")
        printed: dict[tuple[str, ...], list[int]] = {}
        for number, inputs in enumerate(self.rows.to_numpy(object), 1):
            printed.setdefault(tuple(map(_input_text, inputs)), []).append(number)
        matches = []
        for inputs in rows[list(self.rows)].to_numpy(object):
            matches.append(numbers := printed.get(key := tuple(map(_input_text, inputs)), []))
            printed[key] = numbers[1:] + numbers[:1]  # a paper may print the same inputs twice
        return matches


def _input_text(value: Any) -> str:
    """The same for 0.5 and "1/2", and for two numbers that differ by round-off."""
    value = _value(value) if isinstance(value, str) else value
    return value if isinstance(value, str) else significant(float(value), 12)


def read_printed_table(path: Path, number: int, version: int, entry: dict[str, Any]) -> PrintedTable:
    """`entry` is the table's section of the paper.toml at `path`."""
    table = PrintedTable(number, version, *_cells(path.with_name(f"table{number}.csv"), entry["inputs"]), **entry)
    if table.rounding not in ("rounded", "truncated"):
        raise InputError(f'{path}: rounding must be "rounded" or "truncated", not {table.rounding!r}')
    if twice := set(table.fixed) & set(table.text):
        raise InputError(f"{path}: {min(twice)} is a column of table {number}, so it cannot be `fixed`")
    for key, names in (("unmodelled", table.unmodelled or []), ("simulated", table.simulated)):
        if not isinstance(names, list) or set(names) - set(table.results):
            raise InputError(f"{path}: `{key}` must list results of table {number}, not {names}")
    if table.simulated and (version < 3 or not isinstance(table.replications, int) or table.replications < 2):
        raise InputError(f"{path}: `simulated` needs `format = 3`, and the paper's count as `replications = 1000`")
    return table


def _cells(path: Path, inputs: list[str]) -> tuple[dict[str, list[str]], list[str]]:
    """Each column's cells, with numbers in Python's notation; and the columns whose brackets were left out."""

    def spelt(cells: list[str]) -> list[str]:
        lacking = {name.lower(): name for name in inputs if name not in cells}
        return [lacking.get(cell.lower(), cell) for cell in cells]

    def score(cells: list[str]) -> int:
        return int(set(inputs) < set(spelt(cells)) and not any(map(is_number, cells)))

    table = read_table(path, score, f"the columns {', '.join(inputs)}", most_rows=10_000)
    if not table.rows:
        raise table.error(None, "there are no rows under the header")
    rows, lines = zip(*table.rows, strict=True)
    columns, unnamed = [], []
    for name, *cells in zip(spelt(table.header), *lines, strict=True):
        if name.lower() in REMARK_COLUMNS or not (name or any(cells)):
            continue
        cells = list(map(_plain, cells))
        pairs = [None if name in inputs else _BRACKETED.fullmatch(cell) for cell in cells]
        cells = [pair[1] if pair else cell for pair, cell in zip(pairs, cells, strict=True)]
        if any(pairs) and (names := _TWO_HEADINGS.fullmatch(name)):
            columns += [(names[1], cells), (names[2], [pair[2] if pair else "" for pair in pairs])]
            continue
        columns.append((name, cells))
        if any(pairs):
            unnamed.append(name)
    if "" in dict(columns) or len(dict(columns)) < len(columns):
        raise table.error(None, "every column needs a heading of its own")
    words = {name for name, cells in columns if name in inputs and not any(map(_is_quantity, cells))}
    numbers = (each for name, cells in columns if name not in words for each in zip(rows, cells, strict=True))
    mark = decimal_mark(table, sorted(numbers, key=lambda each: each[0]))

    def printed(row: int, name: str, text: str) -> str:
        if text in NOT_PRINTED and name not in inputs:
            return ""
        if form := standard_form(text, mark):
            return form
        if name not in inputs:
            raise table.error(row, f"{text!r} in column {name} is not a number", "keep only its printed digits")
        if not text:
            raise table.error(row, f"the input {name} is empty", "repeat it in each row that it belongs to")
        # Among numbers, a word with a digit in it is more likely a slip, such as O.5.
        if name in words or _FRACTION.fullmatch(text) or not any(map(str.isnumeric, text)):
            return text
        raise table.error(row, f"{text!r} in column {name} is not a number")

    text = {
        name: [printed(row, name, cell) for row, cell in zip(rows, cells, strict=True)] for name, cells in columns
    }
    return text, unnamed


def _plain(cell: str) -> str:
    """Write ½ as 1/2, and 6.7 × 10⁻¹ as 6.7e-1."""
    if re.fullmatch("[¼-¾⅐-⅞]", cell):
        return unicodedata.normalize("NFKC", cell).replace("⁄", "/")
    if not _POWER.search(cell):
        return cell  # a workbook's number must keep its type
    return _POWER.sub(lambda power: "e" + "".join(power.groups("")).translate(_PLAIN), cell)


def _is_quantity(cell: str) -> bool:
    return is_number(cell) or bool(_FRACTION.fullmatch(cell))


def _value(text: str) -> float | str:
    """A printed cell as a number, unless it is a word."""
    if fraction := _FRACTION.fullmatch(text):
        return int(fraction[1]) / int(fraction[2])
    return float(text or "nan") if not text or standard_form(text, ".") else text
