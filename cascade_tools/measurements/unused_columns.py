"""Judge the columns that were not used: each is harmless, earns a caution, or stops the reading.

A known heading settles it. Under any other heading, in any language, the cells are compared with the values beside them.
"""

from functools import cached_property
from typing import NoReturn

import numpy as np
from scipy import stats

from cascade_tools.measurements import headings, units, words
from cascade_tools.measurements.column_roles import Selection
from cascade_tools.measurements.headings import EXACT, LEFT, RIGHT
from cascade_tools.measurements.measured_column import MeasuredColumn
from cascade_tools.measurements.text_column import SAMPLE, TextColumn, code_of

MOST_GROUPS = 20
_OUTCOME_LETTERS = ({"x", "o"}, {"f", "s"}, {"f", "c"}, {"f", "p"}, {"f", "r"}, {"+", "-"})


def is_harmless(column: TextColumn) -> bool:
    """Whether its heading names something else: an id, a remark, a condition of the test or another quantity."""
    other_quantity = units.is_unit(column.unit) and not units.is_mechanical(column.unit) and column.unit != "%"
    return (column.says("label person remark condition limit kind") and not column.headless) or other_quantity


class UnusedColumn:
    """An unused column, in the rows that gave `read` its values, one for each row."""

    def __init__(self, column: TextColumn, where: Selection, read: MeasuredColumn) -> None:
        self.column, self.where, self.read, self.known = column, where, read, is_harmless(column)
        self.rows, self.values, self.censored = read.rows, read.values, read.censored
        cells = [cell if cell in column.levels else "" for cell in column.cells]
        self.cells = np.array(cells, dtype=object)[read.places]
        self.levels = [level for level in dict.fromkeys(self.cells) if level]
        self.names = [*dict.fromkeys(self.cells)] if len(self.levels) <= MOST_GROUPS else []
        self.groups = [self.cells == name for name in self.names]
        self.in_words = not any(map(str.isdigit, "".join(self.levels)))

    def judge(self, one_role: bool) -> list[str]:
        """Raises if the column could change what the values mean, and returns a caution if it only might."""
        if not self.levels or self.column.says("person") and not self.column.is_yes_or_no:
            return []
        mishaps = self._check_words()
        self._check_numbers()
        self._check_counts()
        found = self._check_codes() or mishaps or self._check_groups() or self._check_whole_numbers()
        return self._check_roles() + found if one_role else found

    def check_missing_values(self) -> list[str]:
        """A censored value often stands in a column of its own, beside an empty cell, and would be lost."""
        column, where = self.column, self.where
        gaps = np.flatnonzero(column.filled & ~np.any([end.filled for end in where.ends], axis=0))
        for row, cell in ((where.table.rows[at][0], column.cells[at]) for at in gaps[:SAMPLE]):
            if (
                (parts := headings.written(cell))
                and headings.is_value(cell)
                and self._may_hold_values(parts.before)
            ):
                cause = f"there is no value under {where.values}, and {cell!r} under {column} may be it"
                self._stop(f"{cause}; write it among the others, as >420 or <340 if it is censored", row=row)
            if (
                column.says("remark")
                and where.role != "stress"
                and words.has("survived failed left_censored", cell)
            ):
                left_out = f"row {row} has no value under {where.values} and was left out"
                return [f"{left_out}, though it says {cell[:60]!r}; if the piece was tested, write >420 or <340"]
        return []

    def _may_hold_values(self, sign: str) -> bool:
        """By its heading, by a sign before the value, or by standing only where the values do not."""
        column = self.column
        if units.is_unit(column.unit) and not units.is_mechanical(column.unit) and column.unit != self.read.unit:
            return False
        if headings.outcome_of(column.name) in (RIGHT, LEFT):
            return True
        return (
            not self.levels
            and not column.says("label person condition limit")
            and (bool(sign) or self._is_alike(3))
        )

    def _is_alike(self, factor: float) -> bool:
        numbers, values = self.column.numbers, self.values
        return bool(numbers.size and values.min() / factor <= np.median(numbers) <= factor * values.max())

    def _stop(self, suspicion: str, remedy: str = "", row: int | None = None) -> NoReturn:
        use = f"if so set {remedy} to {self.column}, or else" if remedy else "set"
        advice = f"{use} ignore_columns to {self.column} to read the values as they stand"
        raise self.where.table.error(row, suspicion, advice)

    def _holds(self) -> str:
        return f"{self.column} holds {', '.join(repr(level[:20]) for level in self.levels[:4])}"

    def _check_roles(self) -> list[str]:
        """Beside a lone column of values, codes that were too unclear to use may tell strengths from stresses."""
        column = self.column
        named = any(map(headings.is_role, column.roles)) or column.has_both_roles
        sorts = words.is_only("kind grouping", column.name) or not (self.known or column.numbers.size)
        # Strengths are often headed "stress", so only the heading "strength" settles the matter.
        two_kinds = sorts and len(self.levels) == 2 and self.where.values.role != "strength"
        if len(self.levels) > 1 and not column.says("remark") and (named or two_kinds):
            advice = "if it tells strengths from stresses, write strength or stress in each row"
            return [f"{self._holds()}, and its rows were read as one sample; {advice}"]
        return []

    def _check_words(self) -> list[str]:
        """A cell may say that a piece survived, that its test does not count, or that the test went wrong."""
        column, mishaps = self.column, []
        if column.says("valid invalid") and column.is_yes_or_no:
            for name, group in zip(self.names, self.groups, strict=True):
                if bool(column.answers.get(code_of(name))) == column.says("invalid"):
                    self._stop(f"{column} may mean that the row should be removed", row=self.rows[group][0])
        of_names = column.says("label") and not column.says("remark condition")
        as_received = column.says("condition") and len(self.groups) == 1  # every core was intact
        no_break = (
            ("none", "nb") if column.says("failed") else ("nb",) if column.says("remark") else ()
        )  # of plastics
        for level in [] if column.numbers.size else self.levels:
            cell = f"{level[:60]!r} under {column}"
            if level.lower() in no_break or (headings.may_be_censored(level) and not (of_names or as_received)):
                remedy = (
                    "survived_value to it and censored_column" if level.lower() in no_break else "censored_column"
                )
                for row in self._exact_rows(level)[:1]:
                    self._stop(f"{cell} may mean that the value is censored", remedy, row)
            if words.has("invalid", level):
                self._stop(f"{cell} may mean that the row should be removed", row=self.rows[self.cells == level][0])
            if column.says("remark") and words.has("mishap", level) and not words.has("negation", level):
                doubt = f"though {column} says {level[:60]!r}; if the piece itself held, write its value as >420"
                mishaps += [f"row {row} was read as an exact value, {doubt}" for row in self._exact_rows(level)[:1]]
        return mishaps[:1]

    def _exact_rows(self, level: str) -> np.ndarray:
        return self.rows[(self.cells == level) & ~self.censored]

    def _check_numbers(self) -> None:
        """Numbers may be weights, or more values: those of survivors, or the other ends of intervals."""
        column, numbers = self.column, self.column.numbers
        unexplained = not self.known or headings.outcome_of(column.name)  # as "cumulative number failed" is
        if numbers.size and column.says("reweighting") and unexplained and column.codes not in ({"0"}, {"1"}):
            self._stop(f"{column} may weight, scale or truncate the values, which cannot be allowed for")
        if column.is_row_number or not self._is_alike(2):
            return
        if headings.outcome_of(column.heading) in (RIGHT, LEFT) and column.unit in ("", self.where.values.unit):
            # A limit that every piece has, and that no unmarked value reaches, changes nothing.
            if not column.filled.all() or np.isin(self.values[~self.censored], numbers).any() or column.role:
                self._stop(f"{column} may hold censored values; write those among the others, as >420 or <340")
        elif len(column.levels) > 1 and not self.known and 2 * numbers.size >= min(self.rows.size, SAMPLE):
            if column.headless and not self.where.values.headless:
                self._stop(f"{column} has no heading, and may hold more values")
            if words.is_only("lower upper bound", column.name) and column.says("lower upper"):
                self._stop(f"{column} may hold one end of each interval; head the two ends lower and upper")

    def _check_counts(self) -> None:
        column, tallies = self.column, self.where.tallies
        if column.is_row_number or not column.numbers.size or column.codes == {"1"}:
            return
        if [*tallies] == [EXACT] and column.whole and not (column.says("condition") or column.unit):
            self._stop(f"{column} may say how many pieces were tested", "count_column")
        if not self.where.counts and (self._headed_as_counts() or self._shaped_as_counts()):
            self._stop(f"{column} may say how many pieces each row stands for", "count_column")

    def _headed_as_counts(self) -> bool:
        column = self.column
        kinds = "number pieces tested" + (" count joining failed survived" if column.says("number count") else "")
        if words.is_only(kinds, column.heading) and column.whole and not column.is_id:
            return True
        headed = words.is_only("count weight label pieces", column.name) and not column.unit.strip("%")
        return headed and (column.says("count") or column.says("weight") and (column.whole or column.are_shares))

    def _shaped_as_counts(self) -> bool:
        """A frequency table lists its values in order, often evenly spaced, and most counts are small."""
        column, numbers, steps = self.column, self.column.numbers, np.diff(self.values)
        if column.is_yes_or_no or "=" in column.heading or not np.ptp(numbers):
            return False
        ordered = (
            steps.size > 1 and np.mean(steps != 0) >= 0.5 and min(np.mean(steps < 0), np.mean(steps > 0)) <= 0.2
        )
        binned = (
            ordered and np.unique(steps.round(9)).size <= steps.size // 3 and numbers.max() >= 2 * numbers.min()
        )
        if words.has("exposure", column.heading) and (binned or ordered and self.where.role == "stress"):
            return not np.all(np.diff(numbers) > 0)  # a load spectrum, unless it is a clock
        small = column.whole and numbers.min() <= 5 and (ordered or np.mean(numbers == 1) > 0.6)
        return (
            not self.known
            and not self.is_grouping
            and bool(small or binned and (column.whole or column.are_shares))
        )

    def _check_whole_numbers(self) -> list[str]:
        """Any that are not plainly ids, or something else by their heading, may be counts."""
        column = self.column
        # "Test no." is an id, but "test repeats" need not be.
        named = words.is_only("label", column.name) or column.says(
            "person remark condition limit kind code valid not_a_force"
        )
        explained = named or column.role or units.is_unit(column.unit) or "=" in column.heading or self.where.counts
        if not column.whole or explained or column.is_id or column.is_yes_or_no:
            return []
        return [
            f"each row was read as one piece; if {column} holds counts, set count_column to it, or else ignore_columns"
        ]

    def _check_codes(self) -> list[str]:
        """A few codes that recur may tell failures from survivors."""
        column = self.column
        repeats_the_flag = any(np.array_equal(each, self.censored) for each in self.groups)
        if len(self.groups) < 2 or repeats_the_flag or column.says("valid invalid"):
            return []
        few_words = self.in_words and not self.known and len(self.groups) <= min(3, self.rows.size - 2)
        if self._is_binary() or self._marks_the_largest() or (few_words and self._groups_differ()):
            self._stop(
                f"{self._holds()}, which may mark survivors", "survived_value to their code and censored_column"
            )
        if few_words and not self.censored.any():
            return [f"{column} was not used; if it tells failures from survivors, set survived_value to their code"]
        return []

    def _is_binary(self) -> bool:
        column = self.column
        of_remarks = column.says("remark") and not column.says("failed")
        if of_remarks or column.says("limit") or words.is_only("label condition unit", column.heading):
            return False
        one_or_two = column.whole and column.numbers.max() <= 2 and not self.known and self.rows.size > 2
        a_code = words.is_only("code", column.heading) and column.is_coded and len(column.levels) < self.rows.size
        return column.is_yes_or_no or one_or_two or a_code or column.codes in _OUTCOME_LETTERS

    def _marks_the_largest(self) -> bool:
        """Whether one word stands only beside values that pile up at the top, as where a rig reached its limit."""
        top = (self.values == self.values.max()) & ~self.censored
        telling = self.in_words and (not self.known or self.column.says("remark kind")) and top.sum() > 1
        return bool(telling) and any(np.array_equal(each, top) for each in self.groups)

    @cached_property
    def is_grouping(self) -> bool:
        """Whether it splits the values into a few groups that differ."""
        # Beside sorted values, any column that runs in blocks would seem to matter.
        in_step = self.read.is_sorted and np.sum(self.cells[1:] != self.cells[:-1]) < len(self.groups)
        comparable = 2 <= len(self.groups) <= self.rows.size / 4 and not in_step
        return comparable and not self.column.says("remark") and self._groups_differ()

    def _check_groups(self) -> list[str]:
        if not self.is_grouping:
            return []
        means = [f"{self.values[self.cells == name].mean():.5g} for {name[:20]!r}" for name in sorted(self.names)]
        differ = f"the values differ with {self.column} by more than chance, and were read as one sample"
        return [f"{differ}; its {len(means)} groups have the means {', '.join(means)}"]

    def _groups_differ(self) -> bool:
        samples = sorted((self.values[each] for each in self.groups), key=np.median)
        # The ranks of a small group cannot show how wide a gap is, and the means can.
        apart = min(samples[0].size, samples[-1].size) > 1 and samples[0].max() < samples[-1].min()
        tests = [stats.kruskal, stats.f_oneway] if apart else [stats.kruskal]
        return bool(np.ptp(self.values)) and any(test(*samples).pvalue < 1e-3 for test in tests)
