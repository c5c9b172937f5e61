"""Stop at a row that sums the others up, such as a mean, which would pass for one more measurement.

Words help where they are known. In any language, such a row gives itself away by its value and by not looking like the rest.
"""

import itertools
import math
import re
from collections import Counter
from collections.abc import Iterator
from decimal import Decimal

import numpy as np

from cascade.reading.numerals import standard_form
from cascade_tools.measurements import headings, words
from cascade_tools.measurements.column_roles import Columns, Selection
from cascade_tools.measurements.measured_column import MeasuredColumn
from cascade_tools.measurements.text_column import SAMPLE, FileColumn

FOOT, LEAST_BODY = 12, 4  # the most rows in a block of summaries, and the fewest that they sum up
STOP_BELOW, CAUTION_BELOW = 1e-4, 3e-3  # the chance that measurements would match their own statistics so well
SET_APART, OUT_OF_ORDER, USUAL = 3e-4, 3e-2, 0.15  # each lowers that chance by this factor
_ADVICE = "remove the row, or set keep_rows to {} if it is a measurement"
Match = tuple[float, int, str]  # its chance, its row, and what matches


def refuse_labelled(where: Selection, column: FileColumn, kept: set[int]) -> None:
    """Stop at a label such as `Mean`, or at one that stands out among numbered pieces."""
    rows = where.table.rows
    places = [place for place in where.places if where.values.filled[place] and rows[place][0] not in kept]
    texts = [column.cells[place] for place in places]
    counts, remarks = Counter(texts), column.says("remark")
    ids = [count for text, count in counts.items() if text.isdigit() or re.search(r"\d", text)]
    distinct = 2 * len(ids) >= sum(ids) or column.is_row_number
    numbered = column.is_label and len(ids) >= 2 and sum(ids) >= 0.4 * len(texts) and distinct
    rare = [text for text in counts if text and not text.isdigit() and counts[text] <= max(1, len(texts) / 3)]
    for text in rare[:SAMPLE] + rare[-FOOT:]:
        alone = words.is_only("summary maybe_summary value filler", text)  # unlike the remark "total separation"
        kinds = "summary maybe_summary" if numbered or (alone and len(text) > 4) else "summary"  # Max is a name too
        summary = words.has(kinds, text) and (numbered or alone or (not remarks and len(text.split()) <= 4))
        if summary or numbered and not re.fullmatch(r"[^%]*\d[^%]*", text) and text.lower() not in headings.PADDING:
            row, cells = rows[places[texts.index(text)]]
            if not (summary or headings.written(cells[where.values.index])):
                continue  # more likely a header, and its heading is refused as a value
            cause = "is a summary, not a measurement" if summary else f"is unlike the other labels under {column}"
            raise where.table.error(row, f"{text!r} {cause}", _ADVICE.format(row))


def check_values(where: Selection, read: MeasuredColumn, labels: Columns, kept: set[int]) -> list[str]:
    """Raises at the first row whose value shows it to be a summary, and returns a caution for one that may be."""
    by_row, last = read.one_per_row(), read.rows == read.rows[-1]
    found = [each for block, body in _cuts(by_row.rows) for each in _compare(where, by_row, labels, block, body)]
    rest = read.values[~last]
    if last.sum() == rest.size >= 2 * LEAST_BODY and rest.min() < read.values[-1] < rest.max():
        found.append((0, read.rows[-1], f"its count of {rest.size} is that of all the other rows"))
    doubts = [(chance > STOP_BELOW, row, why) for chance, row, why in found if chance < CAUTION_BELOW]
    for unsure, row, why in sorted(each for each in doubts if each[1] not in kept):
        if not unsure:
            raise where.table.error(row, f"it looks like a summary, as {why}", _ADVICE.format(row))
        return [f"row {row} was read as a measurement, but may be a summary, as {why}; {_ADVICE.format(row)}"]
    return []


def _cuts(rows: np.ndarray) -> Iterator[tuple[range, range]]:
    """Each way to take a few rows off the top, the foot or the end of a batch, with the rows that they may sum up."""
    gaps = (np.flatnonzero(np.diff(rows) > 1) + 1).tolist()
    spaced_out = 3 * len(gaps) >= rows.size
    ends = [0, rows.size] if spaced_out else [0, *gaps[:100], rows.size]
    for length in {1, min(ends[1], FOOT)}:
        yield range(length), range(length, rows.size)
    for start, end in {(0, rows.size), *itertools.pairwise(ends), *zip(ends, ends[2:], strict=False)}:
        for cut in range(max(start, end - FOOT), end):
            yield range(cut, end), range(start, cut)


def _compare(where: Selection, read: MeasuredColumn, labels: Columns, block: range, body: range) -> Iterator[Match]:
    """How unlikely it is that the block would hold statistics of the body, if all were measurements."""
    values, own, rest = read.values[body.start : body.stop], read.places[block], read.places[body[-40:]]
    if len(body) < LEAST_BODY or not np.ptp(values):
        return
    row, first, edge = read.rows[block[0]], read.values[block[0]], max(block.start, body.start)
    gap = read.rows[edge] - read.rows[edge - 1] > max(1, np.median(np.diff(read.rows[body[-40:]])))
    unlike = [each for each in labels if _shapes(each, own).isdisjoint(_shapes(each, rest))]
    apart = (gap and len(block) < len(body)) or any(each.is_label or not each.filled[own].any() for each in unlike)
    far = _far_out(first, values)
    if gap and far and len(block) <= 3 and block.stop == read.rows.size:
        yield CAUTION_BELOW / 2, row, "it stands after a gap, far from the other values"
    ordinary = block.start == 0 or (len(block) == 1 and any(_is_usual(each, each.cells[own[0]]) for each in labels))
    if read.censored[block].any() or (ordinary and not (apart or far)):
        return

    statistics, exact = _statistics(values, "other rows"), ~read.censored[body.start : body.stop]
    if apart and 2 < exact.sum() < exact.size:
        statistics += _statistics(values[exact], "uncensored rows")
    matches: dict[str, float] = {}  # the chance of each
    why = ""
    for value, step in zip(read.values[block], (_last_digit(where, at) for at in own), strict=True):
        names = [name for name, each in statistics if abs(each - value) <= step * 0.5001 + 1e-12 * abs(value)]
        if names and value:
            finer = step < min(_last_digit(where, at) for at in rest) / 2  # as 250.4 is, under 243
            chance = _chance(value, step / rest.size if finer else _grid(value, step, values), values)
            matches.setdefault(names[0], chance * (USUAL if "mean" in names[0] else 1))
            why = why or f"{value:g} is the {names[0]}"
        elif not (matches or apart):
            return

    breaks_order = np.all(np.diff(values) >= 0) and len(body) > 6 and first < values[-1]
    sign = SET_APART if apart else OUT_OF_ORDER if breaks_order or block.start == 0 else 1
    chance = sign * math.prod(matches.values()) * 10 ** (len(block) - len(matches))
    if matches:
        lone = sign == len(block) == 1 and not (far or "mean" in why)  # so it had several statistics to match
        yield max(chance, 2 * STOP_BELOW) if lone else chance, row, why


def _statistics(body: np.ndarray, of: str) -> list[tuple[str, float]]:
    mean, low, high = body.mean(), body.min(), body.max()
    found = [("mean", mean), ("median", np.median(body)), ("least", low), ("greatest", high), ("range", high - low)]
    for sd in (body.std(ddof=1), body.std()):
        found += [("standard deviation", sd), ("variance", sd**2), ("standard error", sd / math.sqrt(body.size))]
        found += [("coefficient of variation", sd / mean), ("coefficient of variation", 100 * sd / mean)]
    return [(f"{name} of the {of}", each) for name, each in [*found, ("sum", body.sum()), ("number", body.size)]]


def _last_digit(where: Selection, place: int) -> float:
    """One unit in the last printed place."""
    forms = [standard_form(number, where.mark) for number in headings.numbers_in(where.values.cells[place])]
    return 10.0 ** min(int(Decimal(next(filter(None, forms), 0)).as_tuple().exponent), 300)


def _grid(value: float, step: float, body: np.ndarray) -> float:
    """Loads may come in steps of 5 or 10, which makes a match likelier."""
    multiples = np.rint(np.append(body[:SAMPLE], value) / step).clip(-1e15, 1e15)
    return step * max(1, np.gcd.reduce(multiples.astype(np.int64)))


def _chance(value: float, step: float, body: np.ndarray) -> float:
    """Roughly, the chance that one more measurement would be printed as this value."""
    if value == body[-1] and value in (body.min(), body.max()):
        return 1.0  # a tie at the end of a sorted list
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
    return column.levels.get(cell, 0) > 2 if column.is_coded else column.is_label and bool(re.search(r"\d", cell))


def _shapes(column: FileColumn, places: np.ndarray) -> set[tuple[bool, bool]]:
    """Whether each of these cells has digits, and whether it has letters."""
    cells = [column.cells[at] for at in places]
    return {(any(map(str.isdigit, cell)), any(map(str.isalpha, cell))) for cell in cells}
