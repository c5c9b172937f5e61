"""Turn the cells of a selection into one value, or two bounds, for each piece."""

import functools
import math
import re

import numpy as np

from cascade_engine.files.numerals import standard_form
from cascade_engine.files.spreadsheet import MOST_ROWS
from cascade_engine.files.text_table import StoredNumber, TextTable
from cascade_tools.measurements import headings, units
from cascade_tools.measurements.column_roles import Selection
from cascade_tools.measurements.counts import TESTED
from cascade_tools.measurements.headings import EXACT, INTERVAL, LEFT, PADDING, RIGHT
from cascade_tools.measurements.measured_column import MeasuredColumn
from cascade_tools.measurements.reading_options import ReadingOptions
from cascade_tools.measurements.text_column import SAMPLE, TextColumn

_SIGNS_BEFORE = dict.fromkeys((">", ">=", "≥"), RIGHT) | dict.fromkeys(("<", "<=", "≤"), LEFT)
_SIGNS_AFTER = {"+": RIGHT, "-": LEFT}  # as R prints them
_LIKE_THOUSANDS = re.compile(r"\D*[1-9]\d{0,2}[.,]\d{3}\D*")
_OPEN_END = PADDING | {"inf", "+inf", "-inf", "infinity", "∞", "-∞"}

Bounds = tuple[float, float]


class ValueReader:
    """Reads one selection. `mark` is the decimal mark."""

    def __init__(self, table: TextTable, where: Selection, mark: str, options: ReadingOptions) -> None:
        self.table, self.where, self.mark, self.options = table, where, mark, options
        self.units: dict[str, int] = {}  # those written with the values, and the first row of each
        self.gaps: list[int] = []  # rows without a value among the values

        suffixes = {parts.after for parts in map(headings.written, where.values.cells[:SAMPLE]) if parts}
        self._usual_suffix = suffixes.pop() if len(suffixes) == 1 else ""  # what follows every value is its unit
        self._outcome = functools.cache(self._flagged)

    def read(self) -> MeasuredColumn:
        table, where = self.table, self.where
        last = next((at for at in reversed(where.places) if any(end.filled[at] for end in where.ends)), -1)
        pieces: list[tuple[float, float, int, int]] = []
        for place in where.places:
            row, cells = table.rows[place]
            if place > last or not (cells[where.values.index] or (where.upper and where.upper.filled[place])):
                self._check_gap(row, cells, place < last)
                continue
            bounds = self._ends(row, cells) if where.upper else self._written(row, cells[where.values.index])
            if where.unit and where.unit.filled[place]:
                self.units.setdefault(cells[where.unit.index], row)
            if where.tallies:
                pieces += [(*_ended(bounds, kind), place, count) for kind, count in self._tally(row, cells).items()]
            else:
                bounds = self._with_flags(row, cells, bounds) if where.flags else bounds
                pieces.append((*bounds, place, self._count(row, cells, where.count) if where.count else 1))
        return self._column(*np.array(pieces, dtype=float).reshape(-1, 4).T)

    def _column(
        self, lower: np.ndarray, upper: np.ndarray, places: np.ndarray, counts: np.ndarray
    ) -> MeasuredColumn:
        table, where = self.table, self.where
        if not counts.any():
            raise table.error(None, f"there are no values under {where.values}")
        if counts.sum() > MOST_ROWS:
            raise table.error(None, f"the counts add up to more than the limit of {MOST_ROWS:,}")
        lower, upper, places = (np.repeat(each, counts.astype(int)) for each in (lower, upper, places.astype(int)))
        return MeasuredColumn(
            source=table.source,
            file=table.name,
            heading=" to ".join(end.heading for end in where.ends),
            role=where.role,
            unit=self._unit(),
            lower=lower,
            upper=upper,
            rows=np.array([row for row, _ in table.rows])[places],
            places=places,
            flagged=bool(where.flags),
            of_tests=bool(where.tallies) or any(flag.of_tests for flag in where.flags),
            may_be_thousands=all(
                type(cell) is str and _LIKE_THOUSANDS.fullmatch(cell) for cell in where.values.levels
            ),
        )

    def _check_gap(self, row: int, cells: list[str], among_values: bool) -> None:
        """A row without a value is passed over, unless it counts pieces or marks one as censored."""
        where = self.where
        said = {flag: cells[flag.field.index] for flag in where.flags}
        censored = any(flag.meanings[cell] in (RIGHT, LEFT) and cell != "0" for flag, cell in said.items())
        counted = among_values and any(cells[each.index] not in ("", "0") for each in where.counts)
        if where.label or censored or counted:
            raise self.table.error(row, f"there is no value under {where.values}")
        if among_values or any(said.values()):
            self.gaps.append(row)

    def _number(self, row: int, text: str, cell: str) -> float:
        if (form := standard_form(text, self.mark)) is None or not math.isfinite(value := float(form)):
            raise self.table.error(row, f"{cell[:40]!r} under {self.where.values} is not a number")
        return value

    def _written(self, row: int, text: str) -> Bounds:
        # The usual cell is read the short way.
        if text.replace(self.mark, "", 1).isdecimal() and type(text) is str and text.isascii():
            return (value := self._number(row, text, text)), value
        if (parts := headings.written(text)) is None:
            advice = "; give each table its own file or sheet" * bool(headings.measured_role(text))
            raise self.table.error(row, f"{text[:40]!r} under {self.where.values} is not a number{advice}")
        numbers = [self._number(row, number, text) for number in parts.numbers]
        if self.options.survived_value == "-" and numbers[0] < 0:
            return -numbers[0], math.inf
        shown = f"{parts.before}{text}{parts.after}" if isinstance(text, StoredNumber) else text
        marks = [
            self._mark(row, mark, signs, shown)
            for mark, signs in ((parts.before, _SIGNS_BEFORE), (parts.after, _SIGNS_AFTER))
            if mark
        ]
        kinds = {*marks} - {None}
        if len(kinds) > 1 or numbers[0] > numbers[-1] or (kinds and len(numbers) > 1):
            raise self.table.error(row, f"{shown!r} under {self.where.values} is neither a number nor a range")
        return _bounded(numbers[0], kinds.pop()) if kinds else _interval(numbers[0], numbers[-1])

    def _mark(self, row: int, mark: str, signs: dict[str, str], shown: str) -> str | None:
        """What a mark beside a number says of the test. A unit is kept for later."""
        if mark == self.options.survived_value:
            return RIGHT
        if kind := signs.get(mark) or headings.outcome_of(mark):
            return kind
        if mark[0] == ",":
            advice = "clear the format, so that the sheet shows the values in the unit of their heading"
            raise self.table.error(row, f"a number format shows {shown.partition(',')[0]} in thousands; {advice}")
        unit = mark.strip("+() ")
        if units.is_mechanical(unit) or (mark == self._usual_suffix and mark not in "*†"):
            self.units.setdefault(unit, row)
            return RIGHT if "+" in mark else None
        advice = f"if {mark!r} marks a survivor, set survived_value to it"
        raise self.table.error(
            row, f"{shown[:40]!r} under {self.where.values} is not a plain number; {advice}", "survived_value"
        )

    def _ends(self, row: int, cells: list[str]) -> Bounds:
        low, high = (cells[end.index] for end in self.where.ends)
        lower = -math.inf if low.lower() in _OPEN_END else self._number(row, low, low)
        upper = math.inf if high.lower() in _OPEN_END else self._number(row, high, high)
        if lower > upper or (lower <= 0 and upper == math.inf):
            raise self.table.error(
                row, f"{low!r} and {high!r} under {self.where.ends} are not the ends of an interval"
            )
        return _interval(lower, upper)

    def _flagged(self, cells: tuple[str, ...]) -> str | None:
        """What the flags of a row say together; None if one is unclear, or two disagree."""
        said = {(flag.only_left, flag.meanings[cell]) for flag, cell in zip(self.where.flags, cells, strict=True)}
        kinds = {kind for _, kind in said} - {EXACT}
        if len(said) > len({side for side, _ in said}) or len(kinds) > 1:
            return None
        return kinds.pop() if kinds else EXACT

    def _with_flags(self, row: int, cells: list[str], bounds: Bounds) -> Bounds:
        flags, own = self.where.flags, tuple([cells[flag.field.index] for flag in self.where.flags])
        kind, (lower, upper) = self._outcome(own), bounds
        if lower == upper and kind in (EXACT, RIGHT, LEFT):
            return _ended(bounds, kind)
        if lower != upper:
            # A piece may fail at an unknown point, and "censored" may be on either side. A survivor has not failed.
            agreeing = {RIGHT} if upper == math.inf else {EXACT, INTERVAL, LEFT}
            agreeing |= {EXACT} if all(flag.only_left for flag in flags) else set()
            agreeing |= set() if any(flag.of_tests for flag in flags) else {RIGHT}
            if kind in agreeing or not any(own):
                return bounds
        raise self._unclear(row, cells, kind)

    def _unclear(self, row: int, cells: list[str], kind: str | None) -> Exception:
        columns = [flag.field for flag in self.where.flags]
        unclear = [flag.field for flag in self.where.flags if flag.meanings[cells[flag.field.index]] is None]
        if kind is None and not unclear:
            cause = f"{columns} could each mark censoring, and disagree"
            return self.table.error(row, f"{cause}; set censored_column", "censored_column")
        column = (unclear or columns)[0]
        cause = f"cannot tell from {cells[column.index]!r} under {column} whether {cells[self.where.values.index]} is censored"
        if kind == INTERVAL:
            return self.table.error(
                row, f"{cause}; write an interval as 340-350, or in columns headed lower and upper"
            )
        if not unclear or not cells[column.index]:
            return self.table.error(row, f"{cause}; correct the cell, or remove the row if it is no measurement")
        advice = f"set survived_value to the code of a survivor, or ignore_columns to {column} if it is about something else"
        return self.table.error(row, f"{cause}; {advice}", "survived_value")

    def _count(self, row: int, cells: list[str], column: TextColumn, blank: str = "") -> int:
        text = cells[column.index] or blank
        count = float(standard_form(text, self.mark) or math.nan)
        if not (count >= 0 and count.is_integer()):
            advice = f"correct it, or set ignore_columns to {column} if it holds no counts"
            raise self.table.error(
                row, f"{text!r} under {column} is not a number of pieces; {advice}", "ignore_columns"
            )
        if type(text) is str and _LIKE_THOUSANDS.fullmatch(text) and not self.options.decimal:
            raise self.table.error(
                row, f"the count {text} may have a thousands mark; set decimal to '.' or ','", "decimal"
            )
        return int(count)

    def _tally(self, row: int, cells: list[str]) -> dict[str, int]:
        counts = {kind: self._count(row, cells, column, blank="0") for kind, column in self.where.tallies.items()}
        tested = counts.pop(TESTED, sum(counts.values()))
        for kind in (EXACT, RIGHT):
            counts.setdefault(kind, tested - sum(counts.values()))
        if min(counts.values()) < 0 or sum(counts.values()) != tested:
            raise self.table.error(row, f"the counts under {[*self.where.tallies.values()]} do not add up")
        return counts

    def _unit(self) -> str:
        """The unit beside the values or in their heading, which must agree; or else one from a title or the file's name."""
        table, where = self.table, self.where
        stated = self.units | {end.unit: 0 for end in where.ends if units.is_mechanical(end.unit)}
        first, *others = sorted(stated, key=stated.__getitem__) or [""]
        for unit in others:
            if not units.same_unit(first, unit):
                raise table.error(stated[unit], f"the unit changes from {first} to {unit}; convert the values")
        if first:
            return f"{units.scale_of(where.values.heading)} {first}".strip()
        lines = (" ".join(cells) for _, cells in [*table.above, *table.below])
        notes = [clause for line in lines for clause in re.split(r"[;,]\s|\sand\s", line)]
        own = [note for note in notes if where.role and headings.role_of(note) == where.role]
        general = [note for note in notes if not headings.role_of(note) or not where.role]
        scales = [units.scale_of(note) for note in own if re.search(r"[x×]\s*10", note)]
        in_notes = [*map(units.stated_in, own), *scales, *map(units.stated_in, general)]
        in_title = units.unit_of(table.title) if not re.search(r"\d", table.title) else ""  # unlike "rig 10 kN"
        return next(filter(None, [where.values.unit, *in_notes, in_title * units.is_mechanical(in_title)]), "")


def _bounded(value: float, kind: str | None) -> Bounds:
    return (-math.inf if kind == LEFT else value), (math.inf if kind == RIGHT else value)


def _ended(bounds: Bounds, kind: str) -> Bounds:
    """A piece at these bounds, given how its test ended."""
    lower, upper = bounds
    return _bounded(upper, kind) if lower == upper or (kind == RIGHT and upper < math.inf) else bounds


def _interval(lower: float, upper: float) -> Bounds:
    return (-math.inf if lower == 0 < upper < math.inf else lower), upper  # "from 0" is how many write "below"
