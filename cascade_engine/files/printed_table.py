"""Read a table as a paper prints it, and keep every printed digit."""

import re
from pathlib import Path

from cascade_engine.files.numerals import decimal_mark, is_number, standard_form
from cascade_engine.files.spreadsheet import REMARK_COLUMNS, read_table

NOT_PRINTED = ("", "-", "–", "—")
_FRACTION = re.compile(r"(-?\d+) ?/ ?([1-9]\d*)")
_BRACKETED = re.compile(r"(.*?[\d})⁰¹²³⁴⁵⁶⁷⁸⁹])\s*\((.+)\)")  # 0.6667 (0.0021)
_TWO_HEADINGS = re.compile(r"(.+?)\s+\((.+)\)")  # estimate (mse)
_POWER = re.compile(r"\s*[×xX*·]\s*10(?:\^|\*\*|(?=[-+−–⁻⁺⁰¹²³⁴⁵⁶⁷⁸⁹]))(?:\((\S+?)\)|\{(\S+?)\}|([^\s()]+))")
_PLAIN = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻−–", "0123456789+---")


def read_printed(path: Path, inputs: list[str]) -> tuple[dict[str, list[str]], list[str]]:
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
        cells = [_POWER.sub(_exponent, cell) if _POWER.search(cell) else cell for cell in cells]
        pairs = [None if name in inputs else _BRACKETED.fullmatch(cell) for cell in cells]
        cells = [pair[1] if pair else cell for pair, cell in zip(pairs, cells, strict=True)]
        if any(pairs) and (names := _TWO_HEADINGS.fullmatch(name)):
            columns += [(names[1], cells), (names[2], [pair[2].strip() if pair else "" for pair in pairs])]
            continue
        columns.append((name, cells))
        if any(pairs):
            unnamed.append(name)
    if "" in dict(columns) or len(dict(columns)) < len(columns):
        raise table.error(None, "every column needs a heading of its own")
    words = {name for name, cells in columns if name in inputs and not any(map(is_number, cells))}
    numbers = (each for name, cells in columns if name not in words for each in zip(rows, cells, strict=True))
    mark = decimal_mark(table, sorted(numbers, key=lambda each: each[0]))

    def printed(row: int, name: str, text: str) -> str:
        if text in NOT_PRINTED and name not in inputs:
            return ""
        if form := standard_form(text, mark):
            return form
        # Among numbers, a word with a digit in it is more likely a slip, such as O.5.
        if name in inputs and text and (name in words or _FRACTION.fullmatch(text) or not re.search(r"\d", text)):
            return text
        raise table.error(row, f"{text!r} in column {name} is not a number")

    return {
        name: [printed(*each) for each in zip(rows, [name] * len(rows), cells, strict=True)]
        for name, cells in columns
    }, unnamed


def _exponent(power: re.Match[str]) -> str:
    return "e" + "".join(power.groups("")).translate(_PLAIN)


def cell_value(text: str) -> float | str:
    """A cell of `read_printed` as a number, unless it is a word."""
    if fraction := _FRACTION.fullmatch(text):
        return int(fraction[1]) / int(fraction[2])
    return float(text or "nan") if not text or standard_form(text, ".") else text
