"""Join a header of several rows into one heading for each column."""

import re

from cascade.reading.text_table import TextTable
from cascade_tools.measurements import headings, units, words
from cascade_tools.measurements.header_row import is_row_of_units
from cascade_tools.measurements.headings import PADDING, is_value


def join_header_rows(table: TextTable) -> None:
    while table.separator == "," and _ends_in_a_stray_unit(table):
        table.header[-2:] = [", ".join(table.header[-2:])]
        table.rows = [(row, cells[:-1]) for row, cells in table.rows]
    _join_row_above(table)
    if len(table.rows) > 1 and _is_row_of_formats(table.rows[0][1]):
        row, _ = table.rows.pop(0)
        table.note(f"row {row} was taken to give the formats of the columns")
    if len(table.rows) > 1 and _continues_header(table.rows[0][1], table.header):
        _, cells = table.rows.pop(0)
        table.header = _stacked(table.header, cells)
    if table.rows and _gives_units(table.rows[0][1]):
        _, cells = table.rows.pop(0)
        table.header = _with_units(table.header, cells)


def _ends_in_a_stray_unit(table: TextTable) -> bool:
    """The comma in `Strength, N` makes a heading with nothing under it."""
    last = table.header[-1]
    stray = len(table.header) > 1 and bool(units.unit_of(last)) and len(units.without_unit(last)) < 3
    return stray and not any(cells[-1] for _, cells in table.rows)


def _join_row_above(table: TextTable) -> None:
    if not table.above:
        return
    width = len(table.header)
    _, cells = table.above[-1]
    over = (cells + [""] * width)[:width]
    if is_row_of_units(over):
        table.header = _with_units(table.header, over)
    elif any(map(headings.role_of, over)) and (
        _is_lower_header(table.header, over) or is_row_of_units(table.header)
    ):
        table.header = _stacked(over, table.header)


def _is_row_of_formats(cells: list[str]) -> bool:
    """Widths and types, such as `5s 10d 8n`, stand under the header of an RDB file."""
    return len(cells) > 1 and all(re.fullmatch(r"\d+[sdnSDN]", cell) for cell in cells)


def _gives_units(cells: list[str]) -> bool:
    """A row of dashes says that the columns have none."""
    return set(cells) <= {"", "-"} or is_row_of_units(cells)


def _is_lower_header(cells: list[str], over: list[str]) -> bool:
    """Whether these headings need those above them, as `Value` and `Censored` under a merged `Strength` do."""
    own = [cell for cell, upper in zip(cells, over, strict=True) if cell and cell != upper]
    kinds = "value survived failed status count lower upper"
    known = sum(words.is_only(kinds, units.without_unit(cell)) for cell in own)
    return 2 * known >= len(own) > 1 and not any(map(is_value, own)) and not any(map(headings.role_of, own))


def _continues_header(cells: list[str], header: list[str]) -> bool:
    """A second row may divide other headings, as `b` and `h` do `Size`, and give the values only their unit."""
    under = [cell for cell, name in zip(cells, header, strict=True) if headings.measured_role(name)]
    with_units = bool(under) and all(map(units.is_mechanical, under)) and not any(map(is_value, cells))
    return _is_lower_header(cells, header) or (with_units and not is_row_of_units(cells))


def _with_units(header: list[str], row: list[str]) -> list[str]:
    joined = []
    for name, cell in zip(header, row, strict=True):
        unit = cell.strip("()[] ")
        joined.append(name if unit.lower() in PADDING or unit == name else f"{name} ({unit})")
    return joined


def _stacked(upper: list[str], lower: list[str]) -> list[str]:
    """Each lower heading, after the nearest upper one on its left, which may span several columns."""
    joined = []
    spanning = ""
    for above, below in zip(upper, lower, strict=True):
        spanning = above or spanning
        joined.append(f"{spanning} {below}".strip() if below and below != above else above)
    return joined
