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

from cascade_engine.files.numerals import standard_form
from cascade_engine.files.text_table import TextTable
from cascade_tools.measurements import headings, words
from cascade_tools.measurements.column_roles import Selection
from cascade_tools.measurements.measured_column import MeasuredColumn
from cascade_tools.measurements.text_column import SAMPLE, TextColumn

FOOT = 12  # rows that a block of summaries may have
LEAST_BODY = 4
STOP_BELOW, CAUTION_BELOW = 1e-4, 3e-3  # the chance that measurements would match their own statistics so well
STRONG_SIGN, WEAK_SIGN, USUAL_SUMMARY = 3e-4, 3e-2, 0.15  # each lowers that chance by this factor


def _stop(table: TextTable, row: int, cause: str) -> Exception:
    return table.error(row, cause, f"remove the row, or set keep_rows to {row} if it is a measurement")


def refuse_labelled(where: Selection, labels: list[TextColumn], kept: set[int]) -> None:
    """Stop at a label such as `Mean`, or at one that stands out among numbered pieces."""
    rows, found = where.table.rows, []
    for column in labels:
        places = [place for place in where.places if where.values.filled[place] and rows[place][0] not in kept]
        texts = [column.cells[place] for place in places]
        counts = Counter(texts)
        numbered = _holds_ids(column, counts)
        rare = [text for text in counts if text and not text.isdigit() and counts[text] <= max(1, len(texts) / 3)]
        for text in rare[:SAMPLE] + rare[-FOOT:]:
            doubted = numbered and words.has("summary maybe_summary", text)
            if doubted or _is_summary_word(text, column.says("remark")):
                found.append((places[texts.index(text)], f"{text!r} is a summary, not a measurement"))
            elif numbered and ("%" in text or not re.search(r"\d", text)) and text.lower() not in headings.PADDING:
                found.append((places[texts.index(text)], f"{text!r} is unlike the other labels under {column}"))
    if found:
        place, cause = min(found)
        raise _stop(where.table, rows[place][0], cause)


def refuse_total_of_counts(table: TextTable, read: MeasuredColumn, kept: set[int]) -> None:
    """Under a frequency table, a mean comes with the total count."""
    last = read.rows == (row := read.rows[-1])
    rest = read.values[~last]
    if last.sum() == rest.size >= 2 * LEAST_BODY and rest.min() < read.values[-1] < rest.max() and row not in kept:
        raise _stop(table, row, f"it looks like a summary, as its count of {rest.size} is that of all the others")


def _is_summary_word(text: str, among_remarks: bool) -> bool:
    """Max may be an operator, and "total separation" a remark."""
    if words.is_only("summary maybe_summary value filler", text):
        return words.has("summary", text) or (len(text) > 4 and words.has("maybe_summary", text))
    return not among_remarks and len(text.split()) <= 4 and words.has("summary", text)


def _holds_ids(column: TextColumn, counts: Counter[str]) -> bool:
    """Whether its cells have digits and mostly differ."""
    if column.says("remark") or not (column.index == 0 or column.says("label")):
        return False
    numbered = [text for text in counts if text.isdigit() or re.search(r"\d", text)]
    rows = sum(counts[text] for text in numbered)
    distinct = 2 * len(numbered) >= rows or column.is_row_number
    return len(numbered) >= 2 and rows >= 0.4 * counts.total() and distinct


Suspect = tuple[float, int, str]  # the chance of such a match among measurements, the row's index, and the match


class SummariesByValue:
    """Try each way to cut a few rows off the foot, the top or a batch, and compare them with the statistics of the rest."""

    def __init__(self, where: Selection, read: MeasuredColumn, labels: list[TextColumn], mark: str) -> None:
        self.where, self.mark, self.others = where, mark, [*labels, *(flag.column for flag in where.flags)]
        self.names = [
            each for each in self.others if each.is_row_number or each.is_yes_or_no or not each.numbers.size
        ]
        self.rows, self.places, self.values, self.exact = read.rows, read.places, read.values, ~read.censored
        gaps = np.flatnonzero(np.diff(self.rows) > 1) + 1
        self.gaps = gaps.tolist() if 3 * gaps.size < self.rows.size else []  # or else the rows are just spaced out

    def check(self, kept: set[int]) -> list[str]:
        """Raises at the first row that is a summary, and returns a caution for one that may be."""
        suspects = [each for each in self._suspects() if each[0] < CAUTION_BELOW and self.rows[each[1]] not in kept]
        if not suspects:
            return []
        chance, at, why = min(suspects, key=lambda each: (each[0] > STOP_BELOW, each[1]))
        if chance <= STOP_BELOW:
            raise _stop(self.where.table, self.rows[at], f"it looks like a summary, as {why}")
        advice = f"remove it if it is a summary, or set keep_rows to {self.rows[at]}"
        return [f"row {self.rows[at]} was read as a measurement, but {why}; {advice}"]

    def _suspects(self) -> Iterator[Suspect]:
        size = self.rows.size
        for length in range(1, min(FOOT, size - LEAST_BODY) + 1):
            foot, top = range(size - length, size), range(length)
            yield from self._judge(foot, range(foot[0]), self._signs(foot, range(foot[0]), foot[0] in self.gaps))
            signs = self._signs(top, range(length, size), length in self.gaps)
            if signs < 1 or (length == 1 and _far_out(self.values[0], self.values[1:])):
                yield from self._judge(top, range(length, size), max(signs, WEAK_SIGN / 10))
        batches = [*itertools.pairwise([0, *self.gaps, size])][:100] if self.gaps else []
        for (start, end), length in itertools.product(batches, range(1, 5)):
            if end - length - start >= LEAST_BODY:
                block, body = range(end - length, end), range(start, end - length)
                yield from self._judge(block, body, self._signs(block, body, False))
        for (start, cut), (_, end) in itertools.pairwise(batches):  # summaries set apart under their batch
            if cut - start >= LEAST_BODY > end - cut:
                yield from self._judge(range(cut, end), range(start, cut), STRONG_SIGN)
        cut = self.gaps[0] if len(self.gaps) == 1 else 0
        if size - cut <= 3 < cut and _far_out(self.values[cut], self.values[:cut]):
            yield CAUTION_BELOW / 2, cut, "it stands after a gap, far from the other values"

    def _signs(self, block: range, body: range, gap: bool) -> float:
        """How far these rows stand apart: by a gap, by their place in a sorted list, or by the cells beside them."""
        if gap and len(block) < len(body):
            return STRONG_SIGN
        steps = np.diff(self.values[body.start : body.stop + 1]) if block.start == body.stop else np.zeros(1)
        if steps.size > 6 and any(np.all(way * steps[:-1] >= 0) and way * steps[-1] < 0 for way in (1, -1)):
            return WEAK_SIGN
        signs = [1.0]
        for column in self.others:
            own, rest = ([column.cells[place] for place in self.places[each[:100]]] for each in (block, body))
            if {*map(_shape, own)}.isdisjoint(map(_shape, rest)):
                no_id = not any(own) and (column.index == 0 or column.says("label"))
                signs.append(STRONG_SIGN if no_id or words.has("summary maybe_summary", own[0]) else WEAK_SIGN)
        return min(signs)

    def _judge(self, block: range, body: range, signs: float) -> Iterator[Suspect]:
        values, exact = self.values[body.start : body.stop], self.exact[body.start : body.stop]
        statistics = (
            {f"{name} of the other rows": each for name, each in _statistics(values)} if np.ptp(values) else {}
        )
        if signs < 1 and 2 < exact.sum() < exact.size:
            statistics |= {f"{name} of the uncensored rows": each for name, each in _statistics(values[exact])}
        matches: dict[str, tuple[int, float]] = {}  # for each statistic: where it stands, and the chance of that
        for at in block:
            value, step = self.values[at], self._step(at)
            names = [
                name for name, each in statistics.items() if abs(each - value) <= step * 0.5001 + 1e-12 * abs(value)
            ]
            if names and value and self.exact[at]:
                finer = step < min(map(self._step, body[-40:])) / 2  # more digits than the rest, as 250.4 under 243
                step = step / min(len(body), 40) if finer else _grid(value, step, values)
                chance = _chance(value, step, values)
                matches.setdefault(names[0], (at, chance * (USUAL_SUMMARY if names[0].startswith("mean") else 1)))
        for name, (at, _) in [*matches.items()][:1]:
            chance = signs * math.prod(each for _, each in matches.values()) * 10 ** (len(block) - len(matches))
            if signs == 1 and not any(_far_out(self.values[each], values) for each, _ in matches.values()):
                if len(block) == 1 and any(column.filled[self.places[at]] for column in self.names):
                    return  # it has an id or an outcome like the rest, so it is a piece
                if len(block) == 1 and not name.startswith("mean"):
                    chance = max(chance, 2 * STOP_BELOW)  # alone and unmarked, it had several statistics to match
            if at == block[0] or signs < 1:
                row = "" if at == block[0] else f" in row {self.rows[at]}"
                yield chance, block[0], f"{self.values[at]:g}{row} is the {name}"

    def _step(self, at: int) -> float:
        """One unit in the last printed place."""
        numbers = headings.numbers_in(self.where.values.cells[self.places[at]])
        form = standard_form(numbers[0], self.mark) if numbers else None
        return 10.0 ** min(int(Decimal(form or 0).as_tuple().exponent), 300)


def _statistics(body: np.ndarray) -> list[tuple[str, float]]:
    mean, low, high = body.mean(), body.min(), body.max()
    found = [("mean", mean), ("median", np.median(body)), ("least", low), ("greatest", high), ("range", high - low)]
    for kind, sd in (("", body.std(ddof=1)), ("population ", body.std())):
        spreads = {"standard deviation": sd, "variance": sd**2, "standard error": sd / math.sqrt(body.size)}
        spreads |= {"coefficient of variation": sd / mean, "coefficient of variation, in percent,": 100 * sd / mean}
        found += [(kind + name, each) for name, each in spreads.items()]
    return [*found, ("sum", body.sum()), ("number", body.size)]


def _chance(value: float, step: float, body: np.ndarray) -> float:
    """Roughly, the chance that one more measurement would be printed as this value."""
    if value == body[-1] and value in (body.min(), body.max()):
        return 1.0  # a tie at the end of a sorted list
    width = 300 * max(np.ptp(body), abs(value)) if _far_out(value, body) else 2.5 * body.std()
    return min(1.0, max(step / width, np.mean(body == value)))


def _grid(value: float, step: float, body: np.ndarray) -> float:
    """Loads may come in steps of 5 or 10, which makes a match likelier."""
    multiples = np.rint(np.append(body[:SAMPLE], value) / step)
    return step * max(1, np.gcd.reduce(multiples.astype(np.int64))) if np.abs(multiples).max() < 1e15 else step


def _far_out(value: float, body: np.ndarray) -> bool:
    """Out of reach of these measurements, on a logarithmic scale too."""
    beyond = abs(value - body.mean()) > 4 * body.std()
    if beyond and value > 0 and body.min() > 0:
        return bool(abs(math.log(value) - np.log(body).mean()) > 3 * np.log(body).std())
    return bool(beyond)


def _shape(cell: str) -> tuple[bool, ...]:
    return bool(re.search(r"\d", cell)), bool(re.search(r"[^\W\d]", cell)), words.has("summary maybe_summary", cell)
