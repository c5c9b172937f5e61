"""Find the header among the titles, settings and values at the top of a file."""

import itertools
import re
from typing import NamedTuple

from cascade.reading.numerals import is_number
from cascade.reading.spreadsheet import is_comment, plain
from cascade.reading.text_table import Row
from cascade_tools.measurements import headings, units, words
from cascade_tools.measurements.headings import PADDING, is_value
from cascade_tools.measurements.line_splitting import is_rule

NAMES_A_ROLE = 3  # the least score of a header that names a role
CHOSEN = 1_000  # the least score of one that has a heading that the user named
MOST_WORDS = 4  # in a heading that counts for its hint of a role or an outcome
MOST_CELLS_OF_A_SETTING = 3  # a name, a number and a unit


def header_score(cells: list[str], named: dict[str, str]) -> int:
    """How much a row looks like a header of measurements. Up to 2 for any row of words; more if it names a role."""
    cells = [cell for cell in _without_side_note(cells) if cell.lower() not in PADDING and not is_rule(cell)]
    chosen = sum(plain(cell) == plain(name) and not is_number(cell) for cell in cells for name in named.values())
    if not cells or (not chosen and any(map(is_datum, cells))):
        return 0
    if len(cells) == 2 and headings.role_of(cells[0]) and units.is_mechanical(cells[1]) and len(cells[1]) > 1:
        return 0  # one heading, "Strength, MPa", split at its comma
    exact = sum(headings.is_role(name) or words.is_only("value", name) for name in map(units.without_unit, cells))
    short = [cell for cell in cells if len(cell.split()) <= MOST_WORDS]
    hinted = sum(bool(headings.role_of(cell) or headings.outcome_of(cell)) for cell in short)
    return 1 + CHOSEN * chosen + 3 * exact + 2 * hinted + (len(cells) > 1)


def _without_side_note(cells: list[str]) -> list[str]:
    """A pair such as `Mean, 37.4` may stand to the right of a header, beyond an empty column."""
    first_value = next((at for at, cell in enumerate(cells) if is_value(cell)), 0)
    label = first_value - 1
    beside = label > 1 and not cells[label - 1] and any(map(headings.role_of, cells[:label]))
    return cells[:label] if beside and words.has("summary maybe_summary number", cells[label]) else cells


def is_datum(cell: str) -> bool:
    """Whether a cell is a value, and could not be a heading such as `10 mm` or `1000 psi`."""
    parts = headings.written(cell)
    if parts is None or not is_value(cell):
        return False
    return not units.is_unit(parts.after) or (units.is_mechanical(parts.after) and not units.scale_of(cell))


class _TableRank(NamedTuple):
    """How likely a header is to head the table. Each field decides only where those above it tie."""

    heads_measurements: bool
    has_several_rows: bool
    width: int
    score: int
    rows_without_a_role: int


class _RowRank(NamedTuple):
    """How likely a row of words is to be the header. Each field decides only where those above it tie."""

    chosen: bool
    as_wide_as_the_rows: bool
    unlike_the_rows: bool
    starts_no_cell_with_a_digit: bool
    not_of_units: bool
    not_a_comment: bool
    no_gap_below: bool
    score: int
    place: int


def find_header(top: list[Row], named: dict[str, str]) -> tuple[int, int]:
    """The score of the likeliest table in these rows, or 0, and the index of its header, or -1.

    A header stands in a block of rows of words, over a run of rows with values.
    """
    scores = [header_score(cells, named) for _, cells in top]
    has_values = [any(map(is_value, cells)) and not is_comment(cells) for _, cells in top]
    is_data = [has_value and not score for has_value, score in zip(has_values, scores, strict=True)]
    runs = [list(run) for _, run in itertools.groupby(range(len(top)), is_data.__getitem__)]
    ranks = {}
    for block, below in itertools.pairwise(runs):
        candidates = [at for at in block if scores[at]]
        if not candidates:
            continue
        body = [top[at][1] for at in below]
        best = max(candidates, key=lambda at: _rank_row(top, at, block[-1], scores[at], body))
        names_a_role = scores[best] >= CHOSEN or any(map(headings.measured_role, top[best][1]))
        if names_a_role or block[0] == 0 or _starts_afresh(top[best], top[block[0] - 1]):
            ranks[best] = _rank_table(top[best][1], scores[best], names_a_role, body)
    if ranks:
        best = max(ranks, key=ranks.__getitem__)
        return 1 + scores[best], best
    if any(is_data):
        return 1, -1
    for at, (_, cells) in enumerate(top):  # a header with no values under it
        if any(headings.is_role(units.without_unit(cell)) for cell in cells):
            return 1, at
    return 0, 0


def _starts_afresh(header: Row, last_with_values: Row) -> bool:
    """Words in the midst of values are a row without a value, unless they follow a gap or are wider."""
    number, cells = header
    last_number, last_cells = last_with_values
    return number - last_number > 1 or _extent(cells) > _extent(last_cells)


def _rank_table(header: list[str], score: int, names_a_role: bool, body: list[list[str]]) -> _TableRank:
    several_rows = len(body) > 1
    return _TableRank(
        heads_measurements=names_a_role and several_rows and not all(map(is_setting, body)),
        has_several_rows=several_rows,
        width=_extent(header),
        score=score,
        rows_without_a_role=0 if names_a_role else len(body),
    )


def _rank_row(top: list[Row], at: int, last: int, score: int, body: list[list[str]]) -> _RowRank:
    """The rank of the row at this index, in a block of words that ends at the index `last`."""
    number, cells = top[at]
    comment = is_comment(cells) and cells[0] != "#"  # which may head the ids
    # A first row whose value cannot be read is all words too, but it gives its role where the rows below do.
    labelled = any(all(map(headings.is_role, pair)) for row in body for pair in zip(cells, row, strict=False))
    # A title stands over a lone heading or one that names both roles, and any other header over a row.
    lower_is_better = comment or _extent(cells) == 1 or headings.names_both_roles(" ".join(cells))
    return _RowRank(
        chosen=score >= CHOSEN,
        as_wide_as_the_rows=_extent(cells) >= _extent(body[0]),
        unlike_the_rows=not labelled,
        starts_no_cell_with_a_digit=not any(re.match(r"[<>]?\d", cell) for cell in cells),
        not_of_units=not is_row_of_units(cells),
        not_a_comment=not comment,
        no_gap_below=top[last][0] - number == last - at,
        score=any(map(headings.role_of, cells)) if comment else score,
        place=at if lower_is_better else -at,
    )


def is_setting(cells: list[str]) -> bool:
    """Whether this is a line such as `Speed;5`, from the top of a test machine's export."""
    named = bool(re.fullmatch(r"\D{4,}", cells[0])) and not headings.is_role(cells[0])
    return named and _extent(cells) <= MOST_CELLS_OF_A_SETTING


def _extent(cells: list[str]) -> int:
    """The number of cells up to the last that is filled."""
    return max((at + 1 for at, cell in enumerate(cells) if cell), default=0)


def is_row_of_units(cells: list[str]) -> bool:
    """Whether at least half of the filled cells are units, and none is a value or a role."""
    filled = [cell for cell in cells if cell.lower() not in PADDING]
    known = sum(map(_is_only_a_unit, filled))
    return 2 * known >= len(filled) > 0 and not any(is_datum(cell) or headings.role_of(cell) for cell in filled)


def _is_only_a_unit(cell: str) -> bool:
    return cell[0] in "([" or (bool(units.unit_of(cell)) and not units.without_unit(cell))
