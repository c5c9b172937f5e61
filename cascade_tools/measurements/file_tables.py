"""The tables in a file of measurements, each with one row of headings."""

import functools
import itertools
import re
from pathlib import Path

from cascade_engine.errors import InputError
from cascade_engine.files import spreadsheet
from cascade_engine.files.numerals import is_number
from cascade_engine.files.spreadsheet import HEADER_WITHIN, NO_SEPARATOR
from cascade_engine.files.text_table import TextTable
from cascade_tools.measurements import headings, space_separated, units, words
from cascade_tools.measurements.header_row import find_header, is_row_of_units, is_setting
from cascade_tools.measurements.headings import PADDING, is_value
from cascade_tools.measurements.reading_options import ReadingOptions


def read_tables(path: Path, options: ReadingOptions) -> list[TextTable]:
    find = functools.partial(find_header, named=options.named)
    tables = spreadsheet.find_tables(path, find, encoding=options.encoding)
    if not spreadsheet.is_workbook(path) and all(map(_holds_several_columns, tables)):
        tables = space_separated.read_table(path, find, options.encoding) or tables
    if not tables:
        raise InputError(
            f"{path}: found no values in the first {HEADER_WITHIN} rows, and no header with values under it"
        )
    for table in tables:
        table.rows = [
            row for row in table.rows if row[1][0][:1].isdigit() or not space_separated.is_rule("".join(row[1]))
        ]
        _join_header_rows(table)
        foot = itertools.takewhile(lambda row: not any(map(is_value, row[1])), reversed(table.rows))
        table.below = [*foot][::-1]
    return [table for table in tables if len(table.below) < len(table.rows)] or tables


def _holds_several_columns(table: TextTable) -> bool:
    """Whether what was read as one column has spaces between columns, perhaps inside a frame of bars."""
    cells = [cell for _, cells in table.rows[:HEADER_WITHIN] for cell in cells if len(cell.split()) > 1]
    if table.separator == "|":
        return any(re.match(r"\S*\d\s{2,}\S", cell) for cell in cells)
    if table.separator != NO_SEPARATOR or not cells:
        return False
    firsts = [int(first) for cell in cells if re.fullmatch(r"\d{1,3}", first := cell.split()[0])]
    numbered = len(firsts) == len(cells) > 3 and all(b - a == 1 for a, b in itertools.pairwise(firsts))
    return (
        headings.names_both_roles(table.header[0])
        or (numbered and all(re.match(r"\d+ \d", cell) for cell in cells))
        or any(not is_value(cell) and re.search(r"\d", cell) for cell in cells)
    )


def _is_lower_header(cells: list[str], over: list[str]) -> bool:
    """Whether these headings need those above them, as `Value` and `Censored` under a merged `Strength` do."""
    own = [cell for cell, upper in zip(cells, over, strict=True) if cell and cell != upper]
    known = sum(
        words.is_only("value survived failed status count lower upper", units.without_unit(cell)) for cell in own
    )
    return 2 * known >= len(own) > 1 and not any(map(is_value, own)) and not any(map(headings.role_of, own))


def _continues_header(cells: list[str], header: list[str]) -> bool:
    """A second row may divide other headings, as `b` and `h` do `Size`, and give the values only their unit."""
    under = [cell for cell, name in zip(cells, header, strict=True) if headings.measured_role(name)]
    with_units = bool(under) and all(map(units.is_mechanical, under)) and not any(map(is_value, cells))
    return _is_lower_header(cells, header) or (with_units and not is_row_of_units(cells))


def _join_header_rows(table: TextTable) -> None:
    while table.separator == "," and _ends_in_a_stray_unit(table):
        table.header[-2:] = [", ".join(table.header[-2:])]
        table.rows = [(row, cells[:-1]) for row, cells in table.rows]
    width = len(table.header)
    over = (table.above[-1][1] + [""] * width)[:width] if table.above else []
    if is_row_of_units(over):
        table.header = _with_units(table.header, over)
    elif any(map(headings.role_of, over)) and (
        _is_lower_header(table.header, over) or is_row_of_units(table.header)
    ):
        table.header = _stacked(over, table.header)
    if len(table.rows) > 1 and _continues_header(table.rows[0][1], table.header):
        table.header = _stacked(table.header, table.rows.pop(0)[1])
    if table.rows and ({*table.rows[0][1]} <= {"", "-"} or is_row_of_units(table.rows[0][1])):
        table.header = _with_units(table.header, table.rows.pop(0)[1])


def _ends_in_a_stray_unit(table: TextTable) -> bool:
    """The comma in `Strength, N` makes a heading with nothing under it."""
    last = table.header[-1]
    stray = len(table.header) > 1 and bool(units.unit_of(last)) and len(units.without_unit(last)) < 3
    return stray and not any(cells[-1] for _, cells in table.rows)


def _with_units(header: list[str], row: list[str]) -> list[str]:
    bare = (cell.strip("()[] ") for cell in row)
    return [
        name if unit.lower() in PADDING or unit == name else f"{name} ({unit})"
        for name, unit in zip(header, bare, strict=True)
    ]


def _stacked(upper: list[str], lower: list[str]) -> list[str]:
    spread = [next(filter(None, upper[at::-1]), "") for at in range(len(upper))]
    return [
        f"{wide} {below}".strip() if below and below != own else own
        for wide, own, below in zip(spread, upper, lower, strict=True)
    ]


def check_header(table: TextTable, options: ReadingOptions) -> None:
    """Refuse a table whose header is not what it seems, and name the columns that have no heading."""
    for (_, names), (row, cells) in itertools.pairwise([(0, []), *table.above]):
        if all(is_number(cell.strip("<>+")) for cell in cells if cell):
            raise table.error(row, "a number stands above the header; put a heading such as strength on top")
        headed = (is_value(cell) and headings.measured_role(name) for name, cell in zip(names, cells, strict=False))
        if any(headed) and not any(map(is_value, names)) and not is_setting(cells):
            raise table.error(
                row, "a second table stands above the one that would be read; give each its own file or sheet"
            )
    if not any(table.header):
        _check_headless(table, options)
    if len(table.header) == 1 and table.rows and not options.decimal:
        _check_one_column(table)
    table.header = [name or f"column {at}" for at, name in enumerate(table.header, 1)]


def _check_headless(table: TextTable, options: ReadingOptions) -> None:
    row, first = table.rows[0]
    if len(table.rows) > 1 and len(first) > 1 and first == ["", *map(str, range(len(first) - 1))]:
        del table.rows[0]  # pandas heads unnamed columns 0, 1, ...
        return
    if len(first) > 3 and len(table.rows) < 4 and all(map(is_value, filter(None, first[1:]))):
        raise table.error(row, "the values run along the rows; transpose them into columns")
    if table.separator == "," and len(first) == 2 and not options.named:
        joined = [(row, [",".join(filter(None, cells))]) for row, cells in table.rows]
        if all(is_number(cells[0]) for _, cells in joined):
            if not options.decimal:
                advice = "set decimal if it is one, or add a header"
                raise table.error(row, f"{joined[0][1][0]} could be one number or two; {advice}", "decimal")
            table.header, table.rows = [""], joined


def _check_one_column(table: TextTable) -> None:
    """Two columns may pass for one: `400 200` with a thousands mark, and `420,1` with a decimal comma."""
    texts = [cells[0] for _, cells in table.rows]
    name, groups = units.without_unit(table.header[0]), texts[0].count(" ") + 1
    one_name = (
        len(name.split()) == 1
        or words.is_only("strength capacity stress at_failure adjective largest value", name)
        or (headings.role_of(name) and len(name.split()) != groups)
    )
    grouped = all(re.fullmatch(r"[<>]?\d+( \d{3})+([.,]\d+)?\+?", text) for text in texts)
    spaced = grouped and (not one_name or groups > 3)
    flagged = len(texts) > 5 and {text[-2:] for text in texts} == {",0", ",1"}
    if spaced or flagged:
        advice = "set decimal if it is one, or give each column a heading, with commas between"
        raise table.error(table.rows[0][0], f"{texts[0]} could be one number or two; {advice}", "decimal")
