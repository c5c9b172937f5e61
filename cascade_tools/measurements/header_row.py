"""Find the header among the titles, settings and values at the top of a file, and join one of several rows."""

import itertools
import re

from cascade.reading.numerals import is_number
from cascade.reading.spreadsheet import is_comment, plain
from cascade.reading.text_table import Row, TextTable
from cascade_tools.measurements import headings, units, words
from cascade_tools.measurements.headings import PADDING, is_value
from cascade_tools.measurements.line_splitting import is_rule

NAMES_A_ROLE, CHOSEN = 3, 1_000  # the least scores of a header that names a role, and of one that the user named


def header_score(cells: list[str], named: dict[str, str]) -> int:
    """How much a row looks like a header of measurements. Up to 2 for any row of words; more if it names a role."""
    cells = [cell for cell in _without_side_note(cells) if cell.lower() not in PADDING and not is_rule(cell)]
    chosen = sum(plain(cell) == plain(name) and not is_number(cell) for cell in cells for name in named.values())
    if not cells or (not chosen and any(map(is_datum, cells))):
        return 0
    if len(cells) == 2 and headings.role_of(cells[0]) and units.is_mechanical(cells[1]) and len(cells[1]) > 1:
        return 0  # one heading, "Strength, MPa", split at its comma
    exact = sum(headings.is_role(name) or words.is_only("value", name) for name in map(units.without_unit, cells))
    short = [cell for cell in cells if len(cell.split()) < 5]
    hinted = sum(bool(headings.role_of(cell) or headings.outcome_of(cell)) for cell in short)
    return 1 + CHOSEN * chosen + 3 * exact + 2 * hinted + (len(cells) > 1)


def _without_side_note(cells: list[str]) -> list[str]:
    """A pair such as `Mean, 37.4` may stand to the right of a header, beyond an empty column."""
    at = next((at for at, cell in enumerate(cells) if is_value(cell)), 0) - 1
    beside = at > 1 and not cells[at - 1] and any(map(headings.role_of, cells[:at]))
    return cells[:at] if beside and words.has("summary maybe_summary number", cells[at]) else cells


def is_datum(cell: str) -> bool:
    """A value, unless it could be a heading such as `10 mm` or `1000 psi`."""
    parts = headings.written(cell)
    if parts is None or not is_value(cell):
        return False
    return not units.is_unit(parts.after) or (units.is_mechanical(parts.after) and not units.scale_of(cell))


def find_header(top: list[Row], named: dict[str, str]) -> tuple[int, int]:
    """The header stands among the rows of words over a run of values. Of several runs, the likeliest table wins."""
    scores = [header_score(cells, named) for _, cells in top]
    numeric = [any(map(is_value, cells)) and not is_comment(cells) for _, cells in top]
    valued = [has_value and not score for has_value, score in zip(numeric, scores, strict=True)]
    runs = [list(run) for _, run in itertools.groupby(range(len(top)), valued.__getitem__)]
    ranked = []
    for block, values in itertools.pairwise(runs):
        if not any(scores[at] for at in block):
            continue
        at = _best_of(block, top, scores, [top[each][1] for each in values])
        (number, header), (last_number, last) = top[at], top[block[0] - 1]
        role = scores[at] >= CHOSEN or any(map(headings.measured_role, header))
        # Words in the midst of values are a row without a value, not a header.
        if role or block[0] == 0 or number - last_number > 1 or _extent(header) > _extent(last):
            long = len(values) > 1
            likely = role and long and not all(is_setting(top[each][1]) for each in values)
            ranked.append((likely, long, _extent(header), scores[at], 0 if role else len(values), -at))
    if ranked:
        at = -max(ranked)[-1]
        return 1 + scores[at], at
    if any(valued):
        return 1, -1
    names = ([*map(units.without_unit, cells)] for _, cells in top)
    return next(((1, at) for at, each in enumerate(names) if any(map(headings.is_role, each))), (0, 0))


def is_setting(cells: list[str]) -> bool:
    """A line such as `Speed;5` from the top of a test machine's export."""
    return _extent(cells) <= 3 and bool(re.fullmatch(r"\D{4,}", cells[0])) and not headings.is_role(cells[0])


def _best_of(block: list[int], top: list[Row], scores: list[int], body: list[list[str]]) -> int:
    def merit(at: int) -> tuple[int, ...]:
        number, cells = top[at]
        wordy = not any(re.match(r"[<>]?\d", cell) for cell in cells)
        no_gap_below = top[block[-1]][0] - number == block[-1] - at
        remark = is_comment(cells) and cells[0] != "#"  # which may head the ids
        on_a_tie = at if _extent(cells) == 1 else -at  # a title stands over a heading, and a header over a row
        # A first row whose value cannot be read is all words too, but it gives its role where the rows below do.
        labelled = any(all(map(headings.is_role, pair)) for row in body for pair in zip(cells, row, strict=False))
        fits = scores[at] >= CHOSEN, _extent(cells) >= _extent(body[0]), not labelled, wordy
        rank = (any(map(headings.role_of, cells)), at) if remark else (scores[at], on_a_tie)
        return *fits, not is_row_of_units(cells), not remark, no_gap_below, *rank

    return max((at for at in block if scores[at]), key=merit)


def _extent(cells: list[str]) -> int:
    return max((at + 1 for at, cell in enumerate(cells) if cell), default=0)


def is_row_of_units(cells: list[str]) -> bool:
    filled = [cell for cell in cells if cell.lower() not in PADDING]
    known = sum(cell[0] in "([" or bool(units.unit_of(cell)) and not units.without_unit(cell) for cell in filled)
    return 2 * known >= len(filled) > 0 and not any(is_datum(cell) or headings.role_of(cell) for cell in filled)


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


def join_header_rows(table: TextTable) -> None:
    while table.separator == "," and _ends_in_a_stray_unit(table):
        table.header[-2:] = [", ".join(table.header[-2:])]
        table.rows = [(row, cells[:-1]) for row, cells in table.rows]
    width = len(table.header)
    over = (table.above[-1][1] + [""] * width)[:width] if table.above else []
    in_units = is_row_of_units(table.header)
    if is_row_of_units(over):
        table.header = _with_units(table.header, over)
    elif any(map(headings.role_of, over)) and (_is_lower_header(table.header, over) or in_units):
        table.header = _stacked(over, table.header)
    # Widths and types, such as "5s 10d 8n", stand under the header of an RDB file.
    if width > 1 and table.rows[1:] and all(re.fullmatch(r"\d+[sdnSDN]", cell) for cell in table.rows[0][1]):
        table.note(f"row {table.rows.pop(0)[0]} was taken to give the formats of the columns")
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
    pairs = zip(header, (cell.strip("()[] ") for cell in row), strict=True)
    return [name if unit.lower() in PADDING or unit == name else f"{name} ({unit})" for name, unit in pairs]


def _stacked(upper: list[str], lower: list[str]) -> list[str]:
    spread = [next(filter(None, upper[at::-1]), "") for at in range(len(upper))]
    columns = zip(spread, upper, lower, strict=True)
    return [f"{wide} {below}".strip() if below and below != own else own for wide, own, below in columns]
