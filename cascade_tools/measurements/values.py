"""Turn the cells of a selection into one value, or two bounds, for each piece."""

import math
import re
from collections.abc import Callable
from typing import Any

import numpy as np

from cascade.reading.numerals import decimal_mark, standard_form
from cascade.reading.spreadsheet import MOST_ROWS
from cascade.reading.text_table import StoredNumber
from cascade_tools.measurements import headings, unit_labels, units
from cascade_tools.measurements.column_roles import Selection
from cascade_tools.measurements.counts import TESTED
from cascade_tools.measurements.headings import EXACT, INTERVAL, LEFT, PADDING, RIGHT, SIGNS
from cascade_tools.measurements.measured_column import MeasuredColumn
from cascade_tools.measurements.reading_options import ReadingOptions
from cascade_tools.measurements.text_column import SAMPLE, FileColumn

_SIGNS_AFTER = {"+": RIGHT, "-": LEFT}  # as R prints them
_LIKE_THOUSANDS = re.compile(r"\D*[1-9]\d{0,2}[.,]\d{3}\D*")
_DIGITS_AS_ONES = str.maketrans("23456789", "11111111")
_OPEN_END = PADDING | {"inf", "+inf", "-inf", "infinity", "∞", "-∞"}


def settle_decimal_mark(selections: list[Selection], options: ReadingOptions) -> None:
    """Give these selections of one table their decimal mark."""
    mark = options.decimal
    if not mark:
        texts = [cell for where in selections for end in where.ends for cell in _one_of_each_shape(end, where)]
        mark = decimal_mark(selections[0].table, texts, "decimal")
    for where in selections:
        where.mark = mark


def _one_of_each_shape(column: FileColumn, where: Selection) -> list[tuple[int, str]]:
    """Numbers with their rows. 35.2 tells as much of the decimal mark as 41.7, so the first stands for both."""
    places = [at for at in reversed(where.places) if type(column.cells[at]) is str]
    joined = "\0".join([column.cells[at] for at in places])  # one long translation is faster than many short ones
    shapes = joined.translate(_DIGITS_AS_ONES).split("\0")
    firsts = sorted(dict(zip(shapes, places, strict=False)).values())
    return [(where.table.rows[at][0], number) for at in firsts for number in headings.numbers_in(column.cells[at])]


class ValueReader:
    """Reads one selection. A piece lies between a lower and an upper bound, which are equal if it is exact."""

    def __init__(self, where: Selection, options: ReadingOptions) -> None:
        self.where = where
        self.table = where.table
        self.mark = where.mark
        self.options = options
        self.units: dict[str, int] = {}  # those written with the values, and the first row of each
        suffixes = {parts.after for parts in map(headings.written, where.values.cells[:SAMPLE]) if parts}
        self.usual_suffix = suffixes.pop() if len(suffixes) == 1 else ""  # what follows every value is its unit
        self.places = self._places_with_values()
        self.rows = [self.table.rows[place][0] for place in self.places]

    def read(self) -> MeasuredColumn:
        where = self.where
        table = self.table
        lower, upper = self._each(where.ends, self._ends).T if where.upper else self._values()
        if where.unit:
            self._each([where.unit], self._keep_unit)
        pieces = np.arange(lower.size)  # each one's index in `rows`
        counts = np.ones(lower.size)
        if where.tallies:
            pieces = pieces.repeat(2)
            counts = self._each(where.counts, self._tally).ravel()
            lower, upper = _failures_then_survivors(lower, upper)
        elif where.flags:
            lower, upper = self._with_flags(lower, upper)
        if count := where.count:
            counts = self._each([count], lambda row, text: self._count(row, text, count))
        if not 0 < counts.sum() <= MOST_ROWS:
            raise table.error(None, f"the counts must add up to at least 1, and at most the limit of {MOST_ROWS:,}")
        lower, upper, pieces = (np.repeat(each, counts.astype(int)) for each in (lower, upper, pieces))
        heading = " to ".join(end.heading for end in where.ends)
        if where.counts:
            under = " and ".join(map(repr, where.counts))
            table.note(f"by the counts under {under}, {heading!r} has {pieces.size} values")
        return MeasuredColumn(
            source=table.source,
            file=table.name,
            heading=heading,
            role=where.role,
            unit=self._unit(),
            lower=lower,
            upper=upper,
            rows=np.array(self.rows)[pieces],
            places=np.array(self.places)[pieces],
            flagged=bool(where.flags),
            of_tests=bool(where.tallies) or any(flag.of_tests for flag in where.flags),
            may_be_thousands=all(map(_is_like_thousands, where.values.levels)),
            mentioned_unit=unit_labels.mentioned(table, where.role),
        )

    def _places_with_values(self) -> list[int]:
        """A row without a value is passed over, unless it counts pieces or marks one as censored."""
        where = self.where
        places = np.array(where.places)
        filled = where.filled[places]
        if not filled.any():
            raise self.table.error(None, f"there are no values under {where.values}")
        last = places[filled][-1]
        gaps = []
        for place in places[~filled]:
            row, cells = self.table.rows[place]
            among_values = place < last
            self._check_gap(row, cells, among_values)
            if among_values or any(cells[flag.column.index] for flag in where.flags):
                gaps.append(row)
        if gaps:
            self.table.note(f"{where.values} is empty in {len(gaps)} of its rows, first in row {gaps[0]}")
        return places[filled].tolist()

    def _check_gap(self, row: int, cells: list[str], among_values: bool) -> None:
        where = self.where
        if among_values and cells[where.values.index]:
            raise self.table.error(row, f"{cells[where.values.index]!r} under {where.values} is not a number")
        said = {flag: cells[flag.column.index] for flag in where.flags}
        censored = any(flag.meanings[cell] in (RIGHT, LEFT) and cell.strip("0") for flag, cell in said.items())
        counted = among_values and any(cells[column.index] not in ("", "0") for column in where.counts)
        if where.label or censored or counted:
            raise self.table.error(row, f"there is no value under {where.values}")

    def _keep_unit(self, row: int, unit: str) -> None:
        if unit.lower() not in PADDING:
            self.units.setdefault(unit, row)

    def _each(self, columns: list[FileColumn], read: Callable[..., Any]) -> np.ndarray:
        """What `read(row, *cells)` gives for each row. Rows whose cells are alike are read once."""
        keys = [*zip(*([column.cells[place] for place in self.places] for column in columns), strict=True)]
        first_rows = dict(zip(reversed(keys), reversed(self.rows), strict=True))
        found = {key: read(first_rows[key], *key) for key in dict.fromkeys(keys)}
        return np.array([found[key] for key in keys])

    def _values(self) -> tuple[np.ndarray, np.ndarray]:
        """Plain numbers are read the short way, and the other cells one by one."""
        mark = self.mark
        texts = [self.where.values.cells[place] for place in self.places]
        plain = (text if type(text) is str and text.replace(mark, "", 1).isdecimal() else "nan" for text in texts)
        lower = np.array([float(text.replace(mark, ".")) for text in plain])
        upper = lower.copy()
        for at in np.flatnonzero(~np.isfinite(lower)):
            lower[at], upper[at] = self._written(self.rows[at], texts[at])
        return lower, upper

    def _number(self, row: int, text: str) -> float:
        if (form := standard_form(text, self.mark)) is None or not math.isfinite(value := float(form)):
            raise self.table.error(row, f"{text[:40]!r} under {self.where.values} is not a number")
        return value

    def _written(self, row: int, text: str) -> tuple[float, float]:
        if (parts := headings.written(text)) is None:
            heading = row == self.rows[0] or headings.measured_role(text)
            advice = "if it heads the table to read, set header_row to that row" if heading else ""
            raise self.table.error(row, f"{text[:40]!r} under {self.where.values} is not a number", advice)
        numbers = [self._number(row, number) for number in parts.numbers]
        low, high = numbers[0], numbers[-1]
        if self.options.survived_value == "-" and low < 0:
            return -low, math.inf
        shown = f"{parts.before}{text}{parts.after}" if isinstance(text, StoredNumber) else text
        marks = [(parts.before, SIGNS), (parts.after, _SIGNS_AFTER)]
        kinds = {self._mark(row, mark, signs, shown) for mark, signs in marks if mark} - {None}
        if len(kinds) > 1 or low > high or (kinds and len(numbers) > 1):
            raise self.table.error(row, f"{shown!r} under {self.where.values} is neither a number nor a range")
        return _interval(-math.inf if LEFT in kinds else low, math.inf if RIGHT in kinds else high)

    def _mark(self, row: int, mark: str, signs: dict[str, str], shown: str) -> str | None:
        """What a mark beside a number says of the test. A unit is kept for later."""
        if mark == self.options.survived_value:
            return RIGHT
        if kind := signs.get(mark) or headings.outcome_of(mark):
            return kind
        if mark[0] == ",":
            advice = "clear the format, so that the sheet shows the values in the unit of their heading"
            raise self.table.error(row, f"a number format shows {shown.partition(',')[0]} in thousands", advice)
        unit = mark.strip("+() ")
        if units.is_mechanical(unit) or (mark == self.usual_suffix and mark not in "*†"):
            self.units.setdefault(unit, row)
            return RIGHT if "+" in mark else None
        cause = f"{shown[:40]!r} under {self.where.values} is not a plain number"
        raise self.table.error(row, cause, f"if {mark!r} marks a survivor, set survived_value to it")

    def _ends(self, row: int, low: str, high: str) -> tuple[float, float]:
        lower = -math.inf if low.lower() in _OPEN_END else self._number(row, low)
        upper = math.inf if high.lower() in _OPEN_END else self._number(row, high)
        if lower > upper or (lower <= 0 and upper == math.inf):
            raise self.table.error(row, f"{low!r} and {high!r} are not the ends of an interval")
        return _interval(lower, upper)

    def _outcome(self, row: int, *cells: str) -> str:
        """What the flags of a row say together; "" if one is unclear, or two disagree."""
        said = {(flag.only_left, flag.meanings[cell]) for flag, cell in zip(self.where.flags, cells, strict=True)}
        kinds = {kind for _, kind in said} - {EXACT}
        sides = {only_left for only_left, _ in said}
        if len(said) > len(sides) or len(kinds) > 1:
            return ""
        return (kinds.pop() or "") if kinds else EXACT

    def _with_flags(self, lower: np.ndarray, upper: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        flags = self.where.flags
        kinds = self._each([flag.column for flag in flags], self._outcome)
        exact = lower == upper
        # A piece may fail at an unknown point, and "censored" may be on either side. A survivor has not failed.
        beside_survivor = [RIGHT, EXACT] if all(flag.only_left for flag in flags) else [RIGHT]
        beside_failure = [EXACT, INTERVAL, LEFT]
        if not any(flag.of_tests for flag in flags):
            beside_failure.append(RIGHT)
        agrees = np.where(np.isinf(upper), np.isin(kinds, beside_survivor), np.isin(kinds, beside_failure))
        clear = np.where(exact, np.isin(kinds, [EXACT, RIGHT, LEFT]), agrees)
        for at in np.flatnonzero(~clear):
            row, cells = self.table.rows[self.places[at]]
            if exact[at] or any(cells[flag.column.index] for flag in flags):
                raise self._unclear(row, cells, kinds[at])
        lower = np.where(exact & (kinds == LEFT), -np.inf, lower)
        upper = np.where(exact & (kinds == RIGHT), np.inf, upper)
        return lower, upper

    def _unclear(self, row: int, cells: list[str], kind: str) -> Exception:
        """The error for a row whose flags do not say how its test ended."""
        flags = self.where.flags
        error = self.table.error
        unclear = [flag.column for flag in flags if flag.meanings[cells[flag.column.index]] is None]
        if not kind and not unclear:
            return error(row, f"{[flag.column for flag in flags]} disagree on censoring", "set censored_column")
        column = unclear[0] if unclear else flags[0].column
        cause = f"cannot tell from {cells[column.index]!r} under {column} whether {cells[self.where.values.index]} is censored"
        if not unclear or not cells[column.index]:
            return error(row, cause, "correct the row; an interval is written 340-350, or under lower and upper")
        if column.whole and not column.is_coded:
            return error(
                row, cause, "if it counts pieces, set count_column to the number tested, and no censored_column"
            )
        advice = f"set survived_value to the code of a survivor, or ignore_columns to {column} if it is about something else"
        return error(row, cause, advice)

    def _count(self, row: int, text: str, column: FileColumn) -> float:
        count = float(standard_form(text, self.mark) or math.nan)
        if not (count >= 0 and count.is_integer()):
            advice = f"correct it, or set ignore_columns to {column} if it holds no counts"
            raise self.table.error(row, f"{text!r} under {column} is not a number of pieces", advice)
        if _is_like_thousands(text) and not self.options.decimal:
            raise self.table.error(row, f"the count {text} may have a thousands mark", "set decimal to '.' or ','")
        return count

    def _tally(self, row: int, *cells: str) -> tuple[float, float]:
        """How many of a row's pieces failed, and how many survived."""
        tallies = zip(self.where.tallies.items(), cells, strict=True)
        counts = {kind: self._count(row, text or "0", column) for (kind, column), text in tallies}
        tested = counts.pop(TESTED, sum(counts.values()))
        for kind in (EXACT, RIGHT):
            counts.setdefault(kind, tested - sum(counts.values()))
        if min(counts.values()) < 0 or sum(counts.values()) != tested:
            raise self.table.error(row, f"the counts under {self.where.counts} do not add up")
        return counts[EXACT], counts[RIGHT]

    def _unit(self) -> str:
        """The unit beside the values or in their heading, which must agree; or else one from a label or the file's name."""
        table = self.table
        where = self.where
        stated = self.units | {end.unit: 0 for end in where.ends if units.is_mechanical(end.unit)}
        first, *others = sorted(stated, key=stated.__getitem__) or [""]
        for unit in others:
            if not units.same_unit(first, unit):
                raise table.error(stated[unit], f"the unit changes from {first} to {unit}", "convert the values")
        if first:
            return f"{units.scale_of(where.values.heading)} {first}".strip()
        if where.values.unit or unit_labels.rival_units(table):
            return where.values.unit
        return unit_labels.from_labels(where.values, where.role) or _unit_in_name(table.title)


def _unit_in_name(title: str) -> str:
    """The unit in the name of a file or a sheet, such as `loads_kN`. With a number, as in `rig 10 kN`, it is not theirs."""
    unit = units.unit_of(title)
    return unit if units.is_mechanical(unit) and not re.search(r"\d", title) else ""


def _failures_then_survivors(lower: np.ndarray, upper: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Two pairs of bounds for each row: those of its failures, and then those of its survivors."""
    survived = np.where(np.isinf(upper), lower, upper)
    no_limit = np.full(upper.size, np.inf)
    return np.column_stack([lower, survived]).ravel(), np.column_stack([upper, no_limit]).ravel()


def _is_like_thousands(text: str) -> bool:
    return type(text) is str and bool(_LIKE_THOUSANDS.fullmatch(text))


def _interval(lower: float, upper: float) -> tuple[float, float]:
    return (-math.inf if lower == 0 < upper < math.inf else lower), upper  # "from 0" is how many write "below"
