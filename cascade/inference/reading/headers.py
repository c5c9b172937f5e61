"""Find the tables in a file of measurements, and give each one row of headings."""

import functools
import itertools
import re
from pathlib import Path

from cascade.errors import InputError
from cascade.files import spreadsheet
from cascade.files.cells import Row, Table
from cascade.files.numerals import is_number
from cascade.files.spreadsheet import HEADER_WITHIN, NO_SEPARATOR, plain
from cascade.inference.reading import headings, spaces, units, words
from cascade.inference.reading.headings import PADDING, is_value
from cascade.inference.reading.options import Options

NAMES_A_ROLE, CHOSEN = 3, 1_000  # the least scores of a header that names a role, and of one that the user named


def read_tables(path: Path, options: Options) -> list[Table]:
    find = functools.partial(find_header, named=options.named)
    tables = spreadsheet.find_tables(path, find, encoding=options.encoding)
    if not spreadsheet.is_workbook(path) and all(map(_holds_several_columns, tables)):
        tables = spaces.read_table(path, find, options.encoding) or tables
    if not tables:
        raise InputError(f"{path}: found no header and no values in the first {HEADER_WITHIN} rows")
    for table in tables:
        table.rows = [row for row in table.rows if row[1][0][:1].isdigit() or not spaces.is_rule("".join(row[1]))]
        _join_header_rows(table)
        foot = itertools.takewhile(lambda row: not any(map(is_value, row[1])), reversed(table.rows))
        table.below = [*foot][::-1]
    return [table for table in tables if len(table.below) < len(table.rows)] or tables


def _holds_several_columns(table: Table) -> bool:
    """Whether what was read as one column has spaces between columns, perhaps inside a frame of bars."""
    cells = [cell for _, cells in table.rows[:HEADER_WITHIN] for cell in cells if len(cell.split()) > 1]
    if table.separator == "|":
        return any(re.match(r"\S*\d\s{2,}\S", cell) for cell in cells)
    both = headings.names_both_roles(table.header[0])
    return table.separator == NO_SEPARATOR and any(
        both or not is_value(cell) and re.search(r"\d", cell) for cell in cells
    )


def header_score(cells: list[str], named: dict[str, str]) -> int:
    """How much a row looks like a header of measurements. Up to 2 for any row of words; more if it names a role."""
    cells = [cell for cell in _without_side_note(cells) if cell.lower() not in PADDING and not spaces.is_rule(cell)]
    chosen = sum(plain(cell) == plain(name) and not is_number(cell) for cell in cells for name in named.values())
    if not cells or (not chosen and any(map(_is_datum, cells))):
        return 0
    if len(cells) == 2 and headings.role_of(cells[0]) and units.is_mechanical(cells[1]) and len(cells[1]) > 1:
        return 0  # one heading, "Strength, MPa", split at its comma
    exact = sum(headings.is_role(name) or words.is_only("value", name) for name in map(units.without_unit, cells))
    hinted = sum(
        bool(headings.role_of(cell) or headings.outcome_of(cell)) for cell in cells if len(cell.split()) < 5
    )
    return 1 + CHOSEN * chosen + 3 * exact + 2 * hinted + (len(cells) > 1)


def _without_side_note(cells: list[str]) -> list[str]:
    """A pair such as `Mean, 37.4` may stand to the right of a header, beyond an empty column."""
    for at in range(2, len(cells) - 1):
        if (
            any(cells[:at])
            and not cells[at - 1]
            and words.has("summary maybe_summary number", cells[at])
            and is_value(cells[at + 1])
        ):
            return (
                cells[:at]
                if not any(map(is_value, cells[:at])) and any(map(headings.role_of, cells[:at]))
                else cells
            )
    return cells


def _is_datum(cell: str) -> bool:
    """A value, unless it could be a heading such as `10 mm` or `1000 psi`."""
    parts = headings.written(cell)
    if parts is None or not is_value(cell):
        return False
    return not units.is_unit(parts.after) or (units.is_mechanical(parts.after) and not units.scale_of(cell))


def find_header(top: list[Row], named: dict[str, str]) -> tuple[int, int]:
    """The header stands among the rows of words over a run of values. Of several runs, the likeliest table wins."""
    scores = [header_score(cells, named) for _, cells in top]
    valued = [not score and any(map(is_value, cells)) for score, (_, cells) in zip(scores, top, strict=True)]
    runs = [list(run) for _, run in itertools.groupby(range(len(top)), valued.__getitem__)]
    ranked = []
    for block, values in itertools.pairwise(runs):
        if not any(scores[at] for at in block):
            continue
        at = _best_of(block, top, scores, _extent(top[values[0]][1]))
        (number, header), (last_number, last) = top[at], top[block[0] - 1]
        role = scores[at] >= CHOSEN or any(map(headings.measured_role, header))
        # Words in the midst of values are a row without a value, not a header.
        if role or block[0] == 0 or number - last_number > 1 or _extent(header) > _extent(last):
            long = len(values) > 1
            likely = role and long and not all(_is_setting(top[each][1]) for each in values)
            ranked.append((likely, long, _extent(header), scores[at], 0 if role else len(values), -at))
    if ranked:
        at = -max(ranked)[-1]
        return 1 + scores[at], at
    if any(valued):
        return 1, -1
    names = ([*map(units.without_unit, cells)] for _, cells in top)
    return next(((1, at) for at, each in enumerate(names) if any(map(headings.is_role, each))), (0, 0))


def _is_setting(cells: list[str]) -> bool:
    """A line such as `Speed;5` from the top of a test machine's export."""
    return _extent(cells) <= 3 and bool(re.fullmatch(r"\D{4,}", cells[0])) and not headings.is_role(cells[0])


def _best_of(block: list[int], top: list[Row], scores: list[int], width: int) -> int:
    def merit(at: int) -> tuple[int, ...]:
        number, cells = top[at]
        wordy = not any(re.match(r"[<>]?\d", cell) for cell in cells)
        no_gap_below = top[block[-1]][0] - number == block[-1] - at
        on_a_tie = at if _extent(cells) == 1 else -at  # a title stands over a heading, and a header over a row
        return (
            scores[at] >= CHOSEN,
            _extent(cells) >= width,
            wordy,
            not _is_row_of_units(cells),
            no_gap_below,
            scores[at],
            on_a_tie,
        )

    return max((at for at in block if scores[at]), key=merit)


def _extent(cells: list[str]) -> int:
    return max((at + 1 for at, cell in enumerate(cells) if cell), default=0)


def _is_row_of_units(cells: list[str]) -> bool:
    filled = [cell for cell in cells if cell.lower() not in PADDING]
    known = sum(cell[0] in "([" or bool(units.unit_of(cell)) and not units.without_unit(cell) for cell in filled)
    return 2 * known >= len(filled) > 0 and not any(_is_datum(cell) or headings.role_of(cell) for cell in filled)


def _is_lower_header(cells: list[str], over: list[str]) -> bool:
    """Whether these headings need those above them, as `Value` and `Censored` under a merged `Strength` do."""
    own = [cell for cell, upper in zip(cells, over, strict=True) if cell and cell != upper]
    known = sum(
        words.is_only("value survived failed status count lower upper", units.without_unit(cell)) for cell in own
    )
    return 2 * known >= len(own) > 1 and not any(map(is_value, own)) and not any(map(headings.role_of, own))


def _join_header_rows(table: Table) -> None:
    while table.separator == "," and _ends_in_a_stray_unit(table):
        table.header[-2:] = [", ".join(table.header[-2:])]
        table.rows = [(row, cells[:-1]) for row, cells in table.rows]
    width = len(table.header)
    over = (table.above[-1][1] + [""] * width)[:width] if table.above else []
    if _is_row_of_units(over):
        table.header = _with_units(table.header, over)
    elif any(map(headings.role_of, over)) and (
        _is_lower_header(table.header, over) or _is_row_of_units(table.header)
    ):
        table.header = _stacked(over, table.header)
    if len(table.rows) > 1 and _is_lower_header(table.rows[0][1], table.header):
        table.header = _stacked(table.header, table.rows.pop(0)[1])
    if table.rows and ({*table.rows[0][1]} <= {"", "-"} or _is_row_of_units(table.rows[0][1])):
        table.header = _with_units(table.header, table.rows.pop(0)[1])


def _ends_in_a_stray_unit(table: Table) -> bool:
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


def check_header(table: Table, options: Options) -> None:
    """Refuse a table whose header is not what it seems, and name the columns that have no heading."""
    for (_, names), (row, cells) in itertools.pairwise([(0, []), *table.above]):
        if all(is_number(cell.strip("<>+")) for cell in cells if cell):
            raise table.error(row, "a number stands above the header; put a heading such as strength on top")
        headed = (is_value(cell) and headings.measured_role(name) for name, cell in zip(names, cells, strict=False))
        if any(headed) and not any(map(is_value, names)) and not _is_setting(cells):
            raise table.error(
                row, "a second table stands above the one that would be read; give each its own file or sheet"
            )
    if not any(table.header):
        _check_headless(table, options)
    if len(table.header) == 1 and table.rows and not options.decimal:
        _check_one_column(table)
    table.header = [name or f"column {at}" for at, name in enumerate(table.header, 1)]


def _check_headless(table: Table, options: Options) -> None:
    row, first = table.rows[0]
    if len(first) > 3 and len(table.rows) < 4 and all(map(is_value, filter(None, first[1:]))):
        raise table.error(row, "the values run along the rows; transpose them into columns")
    if table.separator == "," and len(first) == 2 and not options.named:
        joined = [(row, [",".join(filter(None, cells))]) for row, cells in table.rows]
        if all(is_number(cells[0]) for _, cells in joined):
            if not options.decimal:
                advice = "set decimal if it is one, or add a header"
                raise table.error(row, f"{joined[0][1][0]} could be one number or two; {advice}", "decimal")
            table.header, table.rows = [""], joined


def _check_one_column(table: Table) -> None:
    """Two columns may pass for one: `400 200` with a thousands mark, and `420,1` with a decimal comma."""
    texts = [cells[0] for _, cells in table.rows]
    one_name = len(units.without_unit(table.header[0]).split()) == 1 or headings.role_of(table.header[0])
    spaced = not one_name and all(re.fullmatch(r"\d+ \d{3}", text) for text in texts)
    if spaced or (
        len(texts) > 5 and all(text.endswith((",0", ",1")) for text in texts) and len({t[-1] for t in texts}) > 1
    ):
        advice = "set decimal if it is one, or give each column a heading, with commas between"
        raise table.error(table.rows[0][0], f"{texts[0]} could be one number or two; {advice}", "decimal")
