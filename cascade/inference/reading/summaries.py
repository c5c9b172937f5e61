"""Stop at a row that sums the others up, such as a mean, which would pass for one more measurement.

Words help where they are known. In any language, such a row gives itself away by its value and by not looking like the rest.
"""

import math
import re
from collections import Counter
from decimal import Decimal

import numpy as np

from cascade.files.cells import Table
from cascade.files.numerals import standard_form
from cascade.inference.reading import words
from cascade.inference.reading.fields import SAMPLE, Field
from cascade.inference.reading.layouts import Selection

FOOT = 12  # rows that a block of summaries may have
LEAST_BODY = 4
STOP_BELOW, CAUTION_BELOW = 1e-4, 3e-3  # the chance that measurements would match their own statistics so well
AFTER_A_GAP, LOOKS_DIFFERENT = 1e-3, 3e-2  # how much either sign lowers that chance


class Summaries:
    """The rows of a selection that hold plain numbers, with the table's unused columns as `labels`."""

    def __init__(self, table: Table, where: Selection, places: list[int], labels: list[Field], mark: str) -> None:
        self.table, self.where, self.labels = table, where, [each for each in labels if not each.says("person")]
        forms = ((place, standard_form(where.values.cells[place].rstrip("% "), mark)) for place in places)
        self.places, self.forms = (
            [*each] for each in zip(*[pair for pair in forms if pair[1]] or [(0, "")], strict=True)
        )
        self.values = np.array(self.forms if self.forms[0] else [], dtype=float)

    def check(self, kept: set[int]) -> list[str]:
        """Raises at the first row that is a summary, and returns a caution for one that may be."""
        suspects = [*self._by_label(), *self._by_value()] if self.values.size else []
        ranked = sorted(
            (chance > STOP_BELOW, self._row(at), why)
            for at, chance, why in suspects
            if chance < CAUTION_BELOW and self._row(at) not in kept
        )
        if not ranked:
            return []
        unsure, row, why = ranked[0]
        if unsure:
            return [
                f"row {row} was read as a measurement, but {why}; remove it if it is a summary, or set keep_rows to {row}"
            ]
        advice = f"remove the row, or set keep_rows to {row} if it is a measurement"
        raise self.table.error(row, f"{why}; {advice}", "keep_rows")

    def _row(self, at: int) -> int:
        return self.table.rows[self.places[at]][0]

    def _by_label(self) -> list[tuple[int, float, str]]:
        found = []
        for column in self.labels:
            texts = [column.cells[place] for place in self.places]
            counts = Counter(texts)
            numbered = column is self.labels[0] and _is_column_of_ids(column, counts)
            rare = [
                text for text in counts if text and counts[text] <= max(1, len(texts) // 4) and not text.isdigit()
            ]
            for text in dict.fromkeys(rare[:SAMPLE] + rare[-FOOT:]):
                named = len(text.split()) <= 5 and words.has("summary", text)
                outright = (
                    named and words.is_only("summary summary_filler", text) and text.lower() not in ("max", "min")
                )
                if outright or (numbered and named):
                    found.append((texts.index(text), 0.0, f"{text!r} is a summary, not a measurement"))
                elif numbered and ("%" in text or not re.search(r"\d", text)):
                    found.append(
                        (
                            texts.index(text),
                            0.0,
                            f"{text!r} under {column} is unlike the other rows' labels, and may be a summary",
                        )
                    )
                elif named and (match := self._match(at := texts.index(text), np.delete(self.values, at))):
                    found.append(
                        (
                            at,
                            match[0] * AFTER_A_GAP,
                            f"{text!r} is a summary: its value is the {match[1]} of the others",
                        )
                    )
        return found

    def _by_value(self) -> list[tuple[int, float, str]]:
        """Try every way to cut a few rows off the foot or the top, and each row that is set apart in between."""
        size, found = self.values.size, []
        gaps = np.flatnonzero(np.diff([self.table.rows[place][0] for place in self.places]) > 1) + 1
        gaps = gaps if 3 * gaps.size < size else gaps[:0]
        for length in range(1, min(FOOT, size - LEAST_BODY) + 1):
            cut = size - length
            found.append(self._block(range(cut, size), slice(cut), cut in gaps))
            if length in gaps or self._looks_different(range(length), slice(length, None)):
                found.append(self._block(range(length), slice(length, None), length in gaps))
        for start, end in list(zip([0, *gaps], [*gaps, size], strict=True))[:SAMPLE] if gaps.size else ():
            for cut in range(max(start + LEAST_BODY, end - 3), end):  # subtotals at the foot of each batch
                found.append(self._block(range(cut, end), slice(start, cut), False))
        if (
            gaps.size == 1
            and size - gaps[0] <= 2
            and gaps[0] >= 2 * LEAST_BODY
            and _far_out(self.values[gaps[0]], self.values[: gaps[0]])
        ):
            found.append((gaps[0], CAUTION_BELOW / 2, "it stands after a gap, far from the other values"))
        return found

    def _block(self, block: range, body: slice, after_a_gap: bool) -> tuple[int, float, str]:
        matches = {at: match for at in block if (match := self._match(at, self.values[body]))}
        if not matches or (block[0] not in matches and not after_a_gap and block[0]):
            return block[0], 1.0, ""
        chances = {name: chance for chance, name in matches.values()}  # each statistic counts once
        chance = math.prod(chances.values()) * 10 ** (len(block) - len(chances))
        chance *= AFTER_A_GAP if after_a_gap and len(block) < self.values[body].size else 1
        chance *= LOOKS_DIFFERENT if self._looks_different(block, body) else 1
        at, (_, name) = next(iter(matches.items()))
        which = "its value" if at == block[0] else f"row {self._row(at)}"
        return (
            block[0],
            chance,
            f"it looks like a summary: {which} ({self.forms[at]}) is the {name} of the other rows",
        )

    def _looks_different(self, block: range, body: slice) -> bool:
        """Whether some other column is blank, numeric or text in these rows, and in none of the rest."""
        others = [*self.labels, *(flag.field for flag in self.where.flags)]
        return any(
            {_shape(column.cells[self.places[at]]) for at in block}.isdisjoint(
                _shape(column.cells[place]) for place in self.places[body][:SAMPLE]
            )
            for column in others
        )

    def _match(self, at: int, body: np.ndarray) -> tuple[float, str] | None:
        """The statistic of `body` that this value is, as far as it is printed, and the chance of that for a measurement."""
        if body.size < 2 or not np.ptp(body):
            return None
        value, step = self.values[at], _step(self.forms[at])
        usual = min(
            map(_step, self.forms[max(0, at - 40) : max(0, at - FOOT)] or self.forms[:at] or self.forms[-40:])
        )
        low, high = body.min(), body.max()
        # Beside coarser measurements, as 243 beside 250.4, the digits themselves are a sign.
        finer = step < usual / 2 and at >= 2 * LEAST_BODY
        ties = np.mean(np.abs(body - value) <= step / 2)
        density = 1 / (2.5 * body.std()) if not _far_out(value, body) else 0.01 / max(high - low, abs(value))
        chance = min(1.0, max(ties, max(step, _grid(body, value, step)) * density * (0.02 if finer else 1)))
        names = [
            name
            for name, each in _statistics(body).items()
            if abs(each - value) <= step * 0.5001 + 1e-12 * abs(value)
        ]
        in_order = (
            ties
            and value in (low, high)
            and (np.all(np.diff(body) >= 0) or np.all(np.diff(body) <= 0))
            and value == body[-1]
        )
        return (1.0 if in_order else chance, names[0]) if names and value else None


def _statistics(body: np.ndarray) -> dict[str, float]:
    mean, sd, low, high = body.mean(), body.std(ddof=1), body.min(), body.max()
    return {
        "mean": mean,
        "median": float(np.median(body)),
        "standard deviation": sd,
        "population standard deviation": body.std(),
        "variance": sd**2,
        "population variance": body.var(),
        "standard error": sd / math.sqrt(body.size),
        "coefficient of variation": sd / mean if mean else math.nan,
        "coefficient of variation, in percent,": 100 * sd / mean if mean else math.nan,
        "least": low,
        "greatest": high,
        "range": high - low,
        "sum": body.sum(),
        "number": body.size,
    }


def _step(form: str) -> float:
    """One unit in the last printed place."""
    return 10.0 ** min(int(Decimal(form).as_tuple().exponent), 300)


def _grid(body: np.ndarray, value: float, step: float) -> float:
    """The spacing of values that are all multiples of 5 or 10 units, as loads in steps are."""
    steps = np.append(body[:SAMPLE], value) / step
    return step * float(np.gcd.reduce(np.rint(steps).astype(np.int64))) if np.abs(steps).max() < 1e15 else step


def _far_out(value: float, body: np.ndarray) -> bool:
    """Out of reach of these measurements, on a logarithmic scale too."""
    beyond = abs(value - body.mean()) > 4 * body.std()
    if beyond and value > 0 and body.min() > 0:
        return bool(abs(math.log(value) - np.log(body).mean()) > 3 * np.log(body).std())
    return bool(beyond)


def _shape(cell: str) -> tuple[bool, bool]:
    return bool(re.search(r"\d", cell)), bool(re.search(r"[^\W\d]", cell))


def _is_column_of_ids(column: Field, counts: Counter[str]) -> bool:
    """Most cells have digits and differ, as ids and dates do."""
    numbered = [text for text in counts if text.isdigit() or re.search(r"\d", text) and "%" not in text]
    rows = sum(map(counts.__getitem__, numbered))
    return (
        len(numbered) >= 2
        and rows >= 0.4 * counts.total()
        and (column.index == 0 or column.says("label"))
        and not column.says("remark")
        and (2 * len(numbered) >= rows or column.numbers_rows)
    )
