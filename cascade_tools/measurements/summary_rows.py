"""Stop at a row that sums the others up, such as a mean, which would pass for one more measurement.

In any language, such a row gives itself away by its value and by not looking like the rest.
"""

import itertools
import math
import re
import sys
from collections.abc import Iterator
from decimal import Decimal
from typing import NamedTuple

import numpy as np

from cascade.reading.numerals import standard_form
from cascade_tools.measurements import headings
from cascade_tools.measurements.column_roles import Columns, Selection
from cascade_tools.measurements.measured_column import MeasuredColumn
from cascade_tools.measurements.text_column import SAMPLE, FileColumn

FOOT = 12  # the most rows in a block of summaries
LEAST_BODY = 4  # the fewest rows that they sum up
NEIGHBOURS = 40  # the rows of the body with whose looks a block is compared
MOST_BATCHES = 100
LEAST_SORTED = 7  # fewer values may be in order by chance
MOST_STRAYS = 3  # rows after a gap that earn a caution by their distance alone

# Limits on the chance that measurements would match their own statistics so well.
STOP_BELOW = 1e-4
CAUTION_BELOW = 3e-3
# Each of these signs multiplies that chance.
SET_APART = 3e-4
OUT_OF_ORDER = 3e-2
A_MEAN = 0.15  # the most usual summary
UNMATCHED_ROW = 10

ADVICE = "remove the row, or set keep_rows to {} if it is a measurement"


class Suspect(NamedTuple):
    """A row that may be a summary."""

    chance: float
    row: int
    reason: str


def check_values(where: Selection, read: MeasuredColumn, labels: Columns, kept: set[int]) -> list[str]:
    """Raises at the first row whose value shows it to be a summary, and returns a caution for one that may be."""
    by_row = read.one_per_row()
    suspects = list(_total_of_counts(read))
    for block, body in _cuts(by_row.rows):
        suspects += _compare(where, by_row, labels, block, body)
    suspects = [each for each in suspects if each.chance < CAUTION_BELOW and each.row not in kept]
    if not suspects:
        return []
    chance, row, reason = min(suspects, key=lambda each: (each.chance > STOP_BELOW, each.row, each.reason))
    if chance <= STOP_BELOW:
        raise where.table.error(row, f"it looks like a summary, as {reason}", ADVICE.format(row))
    return [f"row {row} was read as a measurement, but may be a summary, as {reason}; {ADVICE.format(row)}"]


def _total_of_counts(read: MeasuredColumn) -> Iterator[Suspect]:
    """Under a table of counts, the last row may give the mean and the total count."""
    in_last_row = read.rows == read.rows[-1]
    rest = read.values[~in_last_row]
    if in_last_row.sum() == rest.size >= 2 * LEAST_BODY and rest.min() < read.values[-1] < rest.max():
        yield Suspect(0, read.rows[-1], f"its count of {rest.size} is that of all the other rows")


def _cuts(rows: np.ndarray) -> Iterator[tuple[range, range]]:
    """Each way to take a few rows off the top, the foot or the end of a batch, with the rows that they may sum up."""
    gaps = (np.flatnonzero(np.diff(rows) > 1) + 1).tolist()
    spaced_out = 3 * len(gaps) >= rows.size
    ends = [0, rows.size] if spaced_out else [0, *gaps[:MOST_BATCHES], rows.size]
    for length in {1, min(ends[1], FOOT)}:
        yield range(length), range(length, rows.size)
    batches = itertools.pairwise(ends)
    with_the_next_batch = zip(ends, ends[2:], strict=False)  # a gap may divide a batch from its summaries
    for start, end in {(0, rows.size), *batches, *with_the_next_batch}:
        for cut in range(max(start, end - FOOT), end):
            yield range(cut, end), range(start, cut)


def _compare(
    where: Selection, read: MeasuredColumn, labels: Columns, block: range, body: range
) -> Iterator[Suspect]:
    """How unlikely it is that the block would hold statistics of the body, if all were measurements."""
    values = read.values[body.start : body.stop]
    if len(body) < LEAST_BODY or not np.ptp(values):
        return
    row = read.rows[block.start]
    first = read.values[block.start]
    gap = _has_gap(read, block, body)
    apart = (gap and len(block) < len(body)) or _is_labelled_apart(read, labels, block, body)
    far = _far_out(first, values)
    if gap and far and len(block) <= MOST_STRAYS and block.stop == read.rows.size:
        yield Suspect(CAUTION_BELOW / 2, row, "it stands after a gap, far from the other values")

    on_top = block.start == 0
    like_a_piece = len(block) == 1 and any(_is_usual(each, each.cells[read.places[block.start]]) for each in labels)
    if read.censored[block].any() or ((on_top or like_a_piece) and not (apart or far)):
        return
    matches, reason = _matches(where, read, block, body, apart)
    if not matches:
        return

    chance = math.prod(matches.values()) * UNMATCHED_ROW ** (len(block) - len(matches))
    breaks_order = len(body) >= LEAST_SORTED and np.all(np.diff(values) >= 0) and first < values[-1]
    if apart:
        chance *= SET_APART
    elif on_top or breaks_order:
        chance *= OUT_OF_ORDER
    elif len(block) == 1 and not (far or "mean" in reason):
        chance = max(
            chance, 2 * STOP_BELOW
        )  # a lone row had several statistics to match, so it only earns a caution
    yield Suspect(chance, row, reason)


def _has_gap(read: MeasuredColumn, block: range, body: range) -> bool:
    """Whether more empty rows lie between the block and the body than within the body."""
    edge = max(block.start, body.start)
    usual_step = np.median(np.diff(read.rows[body[-NEIGHBOURS:]]))
    return read.rows[edge] - read.rows[edge - 1] > max(1, usual_step)


def _is_labelled_apart(read: MeasuredColumn, labels: Columns, block: range, body: range) -> bool:
    """Whether the block has ids of another form than the body's, or lacks a cell that the body has."""
    own = read.places[block]
    neighbours = read.places[body[-NEIGHBOURS:]]
    unlike = [column for column in labels if _shapes(column, own).isdisjoint(_shapes(column, neighbours))]
    return any(column.is_label or not column.filled[own].any() for column in unlike)


def _matches(
    where: Selection, read: MeasuredColumn, block: range, body: range, apart: bool
) -> tuple[dict[str, float], str]:
    """The statistics of the body that the block holds, each with the chance of such a match, and the first in words."""
    values = read.values[body.start : body.stop]
    neighbours = read.places[body[-NEIGHBOURS:]]
    exact = ~read.censored[body.start : body.stop]
    statistics = _statistics(values, "other rows")
    if apart and 2 < exact.sum() < exact.size:
        statistics += _statistics(values[exact], "uncensored rows")

    matches: dict[str, float] = {}
    reason = ""
    for value, place in zip(read.values[block], read.places[block], strict=True):
        step = _last_digit(where, place)
        rounding = step * 0.5001 + 1e-12 * abs(value)
        name = next((name for name, statistic in statistics if abs(statistic - value) <= rounding), "")
        if name and value:
            finer = step < min(_last_digit(where, at) for at in neighbours) / 2  # as 250.4 is, under 243
            chance = _chance(value, step / neighbours.size if finer else _grid(value, step, values), values)
            matches.setdefault(name, chance * A_MEAN if "mean" in name else chance)
            reason = reason or f"{value:g} is the {name}"
        elif not (matches or apart):
            break  # a block that is not set apart must begin with a match
    return matches, reason


def _statistics(body: np.ndarray, of: str) -> list[tuple[str, float]]:
    mean = body.mean()
    low, high = body.min(), body.max()
    found = [("mean", mean), ("median", np.median(body)), ("least", low), ("greatest", high), ("range", high - low)]
    for sd in (body.std(ddof=1), body.std()):
        found += [("standard deviation", sd), ("variance", sd**2), ("standard error", sd / math.sqrt(body.size))]
        found += [("coefficient of variation", sd / mean), ("coefficient of variation", 100 * sd / mean)]
    found += [("sum", body.sum()), ("number", body.size)]
    return [(f"{name} of the {of}", statistic) for name, statistic in found]


def _last_digit(where: Selection, place: int) -> float:
    """One unit in the last printed place."""
    forms = [standard_form(number, where.mark) for number in headings.numbers_in(where.values.cells[place])]
    printed = Decimal(next(filter(None, forms), 0))
    exponent = int(printed.as_tuple().exponent)
    return 10.0 ** min(exponent, sys.float_info.max_10_exp)


def _grid(value: float, step: float, body: np.ndarray) -> float:
    """Loads may come in steps of 5 or 10, which makes a match likelier."""
    multiples = np.rint(np.append(body[:SAMPLE], value) / step).clip(-1e15, 1e15)
    return step * max(1, np.gcd.reduce(multiples.astype(np.int64)))


def _chance(value: float, step: float, body: np.ndarray) -> float:
    """Roughly, the chance that one more measurement would be printed as this value."""
    if value == body[-1] and value in (body.min(), body.max()):
        return 1.0  # a tie at the end of a sorted list
    # The width over which measurements spread: about that of a normal law, or far more for a stray value.
    width = 300 * max(np.ptp(body), abs(value)) if _far_out(value, body) else 2.5 * body.std()
    return min(1.0, max(step / width, np.mean(body == value)))


def _far_out(value: float, body: np.ndarray) -> bool:
    """Out of reach of these measurements, on a logarithmic scale too."""
    beyond = abs(value - body.mean()) > 4 * body.std()
    if beyond and value > 0 and body.min() > 0:
        return bool(abs(math.log(value) - np.log(body).mean()) > 3 * np.log(body).std())
    return bool(beyond)


def _is_usual(column: FileColumn, cell: str) -> bool:
    """A row with an id or an outcome like those of the others is a piece."""
    if column.is_coded:
        return column.levels.get(cell, 0) > 2
    return column.is_label and bool(re.search(r"\d", cell))


def _shapes(column: FileColumn, places: np.ndarray) -> set[tuple[bool, bool]]:
    """Whether each of these cells has digits, and whether it has letters."""
    cells = [column.cells[at] for at in places]
    return {(any(map(str.isdigit, cell)), any(map(str.isalpha, cell))) for cell in cells}
