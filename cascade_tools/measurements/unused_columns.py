"""Judge the columns that were not used: each is harmless, earns a caution, or stops the reading.

A known heading settles it. Under any other heading, in any language, the cells are compared with the values beside them.
"""

from typing import NoReturn

import numpy as np
from scipy import stats

from cascade_engine.files.text_table import TextTable
from cascade_tools.measurements import headings, units, words
from cascade_tools.measurements.column_roles import Selection
from cascade_tools.measurements.headings import EXACT, LEFT, RIGHT
from cascade_tools.measurements.measured_column import MeasuredColumn
from cascade_tools.measurements.text_column import SAMPLE, TextColumn, code_of

HARMLESS = "label person remark condition limit kind"
GROUPS_DIFFER_BELOW = 1e-3  # a p-value
_OUTCOME_LETTERS = ({"x", "o"}, {"f", "s"}, {"f", "c"}, {"f", "p"}, {"f", "r"}, {"+", "-"})


class UnusedColumn:
    """An unused column, in the rows that gave `read` its values, one for each row."""

    def __init__(self, table: TextTable, column: TextColumn, where: Selection, read: MeasuredColumn) -> None:
        self.table, self.column, self.where, self.read = table, column, where, read
        self.rows, self.values, self.censored = read.rows, read.values, read.censored
        cells = (column.cells[place] for place in read.places)
        self.cells = np.array([cell if cell in column.levels else "" for cell in cells], dtype=object)
        self.levels = [level for level in dict.fromkeys(self.cells) if level]
        self.groups = [self.cells == level for level in dict.fromkeys(self.cells)] if len(self.levels) <= 20 else []
        other_quantity = units.is_unit(column.unit) and not units.is_mechanical(column.unit) and column.unit != "%"
        self.known = (column.says(HARMLESS) and not column.headless) or other_quantity

    def judge(self) -> list[str]:
        """Raises if the column could change what the values mean, and returns a caution if it only might."""
        if not self.levels or self.column.says("person") and not self.column.is_yes_or_no:
            return []
        self._check_words()
        self._check_validity()
        self._check_numbers()
        return self._check_counts() or self._check_codes() or self._check_mishaps() or self._check_groups()

    def check_roles(self) -> list[str]:
        """Beside a lone column of values, codes that were too unclear to use may tell strengths from stresses."""
        column = self.column
        if len(self.levels) < 2 or column.says("remark"):
            return []
        named = any(map(headings.is_role, column.roles)) or column.has_both_roles
        sorts = words.is_only("kind grouping", column.name) or not (self.known or column.numbers.size)
        # Strengths are often headed "stress", so only the heading "strength" settles the matter.
        if named or (sorts and len(self.levels) == 2 and self.where.values.role != "strength"):
            held = f"{column} holds {self._quoted()}, and its rows were read as one sample"
            return [f"{held}; if it tells strengths from stresses, write strength or stress in each row"]
        return []

    def _stop(
        self, suspicion: str, option: str = "ignore_columns", row: int | None = None, also: str = ""
    ) -> NoReturn:
        use = "set" if option == "ignore_columns" else f"if so set {also}{option} to {self.column}, or else"
        advice = f"{use} ignore_columns to {self.column} to read the values as they stand"
        raise self.table.error(row, f"{suspicion}; {advice}", option)

    def _check_words(self) -> None:
        """A remark may say that a piece survived, or that its test does not count."""
        column = self.column
        of_names = column.says("label") and not column.says("remark condition")
        as_received = column.says("condition") and len(self.groups) == 1  # every core was intact
        for level in self.levels if not column.numbers.size else ():
            cell = f"{level[:60]!r} under {column}"
            in_words = headings.may_be_censored(level) and not (of_names or as_received)
            in_code = (
                level.lower() in ("none", "nb") and column.says("failed") or level == "NB" and column.says("remark")
            )
            if in_words or in_code:  # NB is "no break" in tests of plastics
                for row in self.rows[(self.cells == level) & ~self.censored][:1]:
                    also = "survived_value to it and " * in_code
                    self._stop(f"{cell} may mean that the value is censored", "censored_column", row, also)
            if words.has("invalid", level):
                self._stop(f"{cell} may mean that the row should be removed", row=self.rows[self.cells == level][0])

    def _quoted(self) -> str:
        return ", ".join(repr(level[:20]) for level in self.levels[:4])

    def _check_mishaps(self) -> list[str]:
        for level in self.levels if self.column.says("remark") else ():
            if words.has("mishap", level) and not words.has("negation", level):
                for row in self.rows[(self.cells == level) & ~self.censored][:1]:
                    advice = "if the piece itself held, write its value as >420"
                    return [
                        f"row {row} was read as an exact value, though {self.column} says {level[:60]!r}; {advice}"
                    ]
        return []

    def _check_validity(self) -> None:
        column = self.column
        if column.says("valid invalid") and column.is_yes_or_no:
            for row, cell in zip(self.rows, self.cells, strict=True):
                if bool(column.answers.get(code_of(cell))) == column.says("invalid"):
                    self._stop(f"{column} may mean that the row should be removed", row=row)

    def _check_numbers(self) -> None:
        """Numbers may be weights, or more values: those of survivors, or the other ends of intervals."""
        column, numbers = self.column, self.column.numbers
        if not numbers.size:
            return
        unexplained = not self.known or headings.outcome_of(column.name)  # as "cumulative number failed" is
        if column.says("reweighting") and unexplained and not column.codes <= {"0"} and column.codes != {"1"}:
            self._stop(f"{column} may weight, scale or truncate the values, which cannot be allowed for")
        if column.is_row_number or not self.values.min() / 2 <= np.median(numbers) <= 2 * self.values.max():
            return
        varies = len(column.levels) > 1
        if headings.outcome_of(column.heading) in (RIGHT, LEFT) and column.unit in ("", self.where.values.unit):
            # A limit that every piece has, and that no unmarked value reaches, changes nothing.
            if not all(column.filled) or np.isin(self.values[~self.censored], numbers).any() or column.role:
                self._stop(f"{column} may hold censored values; write those among the others, as >420 or <340")
        elif varies and not self.known and 2 * numbers.size >= min(self.rows.size, SAMPLE):
            if column.headless and not self.where.values.headless:
                self._stop(f"{column} has no heading, and may hold more values")
            if words.is_only("lower upper bound", column.name) and column.says("lower upper"):
                self._stop(f"{column} may hold one end of each interval; head the two ends lower and upper")

    def _check_counts(self) -> list[str]:
        column = self.column
        if self._may_count_the_tested():
            self._stop(f"{column} may say how many pieces were tested", "count_column")
        if self.where.counts or not column.numbers.size or column.codes == {"1"}:
            return []
        ids_or_codes = column.is_row_number or column.is_yes_or_no or "=" in column.heading
        if self._headed_as_counts() or (not ids_or_codes and self._shaped_as_counts()):
            self._stop(f"{column} may say how many pieces each row stands for", "count_column")
        small = column.whole and column.numbers.min() <= 5 and len(self.levels) > 2
        if self.known or column.says("code") or column.is_row_number or not small:
            return []
        return [f"each row was read as one piece; if {column} holds counts, set count_column to it"]

    def _may_count_the_tested(self) -> bool:
        """Where only failures are counted, whole numbers that are nowhere less may include the survivors."""
        column, failures = self.column, self.where.tallies.get(EXACT)
        if failures is None or len(self.where.tallies) > 1 or not column.whole or column.is_row_number:
            return False
        comparable = column.numbers.size == failures.numbers.size and not (column.says("condition") or column.unit)
        return comparable and bool(np.all(column.numbers >= failures.numbers))

    def _headed_as_counts(self) -> bool:
        column, numbers = self.column, self.column.numbers
        if words.is_only("number pieces tested", column.heading) or column.name in ("sample size", "group size"):
            ids = (
                column.is_row_number
                or np.all(np.diff(numbers) > 0)
                or (numbers.min() > 50 and len(column.levels) == numbers.size)
            )
            return column.whole and not ids
        headed = words.is_only("count weight label pieces", column.name) and not column.unit.strip("%")
        return headed and (column.says("count") or column.says("weight") and (column.whole or _are_shares(numbers)))

    def _shaped_as_counts(self) -> bool:
        """A frequency table lists its values in order, often evenly spaced, and most counts are small."""
        column, numbers, steps = self.column, self.column.numbers, np.diff(self.values)
        ordered = (
            steps.size > 1 and np.mean(steps != 0) >= 0.5 and min(np.mean(steps < 0), np.mean(steps > 0)) <= 0.2
        )
        binned = (
            ordered and np.unique(steps.round(9)).size <= steps.size // 3 and numbers.max() >= 2 * numbers.min()
        )
        if words.has("exposure", column.heading) and (binned or ordered and self.where.role == "stress"):
            is_clock = np.all(np.diff(numbers) > 0)
            return bool(np.ptp(numbers)) and not is_clock  # a load spectrum
        if self.known or not np.ptp(numbers):
            return False
        small = column.whole and numbers.min() <= 5 and (ordered or np.mean(numbers == 1) > 0.6)
        return bool(small or binned and (column.whole or _are_shares(numbers)))

    def _check_codes(self) -> list[str]:
        """A few codes that recur may tell failures from survivors."""
        column = self.column
        repeats_the_flag = any(np.array_equal(each, self.censored) for each in self.groups)
        if len(self.groups) < 2 or repeats_the_flag or column.says("valid invalid"):
            return []
        unknown_words = not self.known and not any(map(str.isdigit, "".join(self.levels)))
        few_words = unknown_words and len(self.groups) <= min(3, self.rows.size - 2)
        if self._is_binary() or self._marks_the_largest() or (few_words and self._groups_differ()):
            suspicion = f"{column} holds {self._quoted()}, which may mark survivors"
            self._stop(suspicion, "censored_column", also="survived_value to their code and ")
        if few_words and not self.censored.any():
            return [f"{column} was not used; if it tells failures from survivors, set survived_value to their code"]
        return []

    def _is_binary(self) -> bool:
        column = self.column
        of_remarks = column.says("remark") and not column.says("failed")
        if of_remarks or column.says("limit") or words.is_only("label condition unit", column.heading):
            return False
        one_or_two = column.whole and column.numbers.max() <= 2 and not self.known and self.rows.size > 2
        called_a_code = (
            words.is_only("code", column.heading) and column.is_coded and len(column.levels) < self.rows.size
        )
        return column.is_yes_or_no or one_or_two or called_a_code or column.codes in _OUTCOME_LETTERS

    def _marks_the_largest(self) -> bool:
        """Whether one word stands only beside values that pile up at the top, as where a rig reached its limit."""
        if self.known and not self.column.says("remark kind") or any(map(str.isdigit, "".join(self.levels))):
            return False
        top = (self.values == self.values.max()) & ~self.censored
        return not top.all() and top.sum() > 1 and any(np.array_equal(each, top) for each in self.groups)

    def _check_groups(self) -> list[str]:
        """Beside sorted values, any column that runs in blocks would seem to matter."""
        comparable = 2 <= len(self.groups) <= self.rows.size / 4 and not self.read.is_sorted
        if comparable and not self.column.says("remark") and self._groups_differ():
            return [f"the values differ with {self.column} by more than chance, and were read as one sample"]
        return []

    def _groups_differ(self) -> bool:
        samples = [self.values[each] for each in self.groups]
        # The ranks of a small group cannot show how wide a gap is, and the means can.
        tests = [stats.kruskal, stats.f_oneway] if _lie_apart(samples) else [stats.kruskal]
        return bool(np.ptp(self.values)) and any(test(*samples).pvalue < GROUPS_DIFFER_BELOW for test in tests)


def _lie_apart(samples: list[np.ndarray]) -> bool:
    """Whether the lowest or the highest group has several values, and overlaps no other."""
    ordered = sorted(samples, key=np.median)
    lowest, highest = ordered[0], ordered[-1]
    below = np.ptp(lowest) > 0 and lowest.max() < min(map(np.min, ordered[1:]))
    above = np.ptp(highest) > 0 and highest.min() > max(map(np.max, ordered[:-1]))
    return bool(below or above)


def _are_shares(numbers: np.ndarray) -> bool:
    return bool(np.isclose(numbers.sum(), [1, 100], rtol=0.02).any() and np.ptp(numbers))
