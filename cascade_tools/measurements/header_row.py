"""Find the header among the titles, settings and values at the top of a file."""

import itertools
import re

from cascade_engine.files.numerals import is_number
from cascade_engine.files.spreadsheet import plain
from cascade_engine.files.text_table import Row
from cascade_tools.measurements import headings, space_separated, units, words
from cascade_tools.measurements.headings import PADDING, is_value

NAMES_A_ROLE, CHOSEN = 3, 1_000  # the least scores of a header that names a role, and of one that the user named


def header_score(cells: list[str], named: dict[str, str]) -> int:
    """How much a row looks like a header of measurements. Up to 2 for any row of words; more if it names a role."""
    cells = [
        cell
        for cell in _without_side_note(cells)
        if cell.lower() not in PADDING and not space_separated.is_rule(cell)
    ]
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
    at = next((at for at, cell in enumerate(cells) if is_value(cell)), 0) - 1
    beside = at > 1 and not cells[at - 1] and any(map(headings.role_of, cells[:at]))
    return cells[:at] if beside and words.has("summary maybe_summary number", cells[at]) else cells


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
        on_a_tie = at if _extent(cells) == 1 else -at  # a title stands over a heading, and a header over a row
        return (
            scores[at] >= CHOSEN,
            _extent(cells) >= _extent(body[0]),
            not _is_labelled_like(cells, body),
            wordy,
            not is_row_of_units(cells),
            no_gap_below,
            scores[at],
            on_a_tie,
        )

    return max((at for at in block if scores[at]), key=merit)


def _is_labelled_like(cells: list[str], body: list[list[str]]) -> bool:
    """A first row whose value cannot be read is all words too, but it gives its role where the rows below do."""
    return any(all(map(headings.is_role, pair)) for row in body for pair in zip(cells, row, strict=False))


def _extent(cells: list[str]) -> int:
    return max((at + 1 for at, cell in enumerate(cells) if cell), default=0)


def is_row_of_units(cells: list[str]) -> bool:
    filled = [cell for cell in cells if cell.lower() not in PADDING]
    known = sum(cell[0] in "([" or bool(units.unit_of(cell)) and not units.without_unit(cell) for cell in filled)
    return 2 * known >= len(filled) > 0 and not any(_is_datum(cell) or headings.role_of(cell) for cell in filled)
