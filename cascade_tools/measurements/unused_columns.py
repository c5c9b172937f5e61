"""Judge the columns that were not used: each is harmless, earns a caution, or stops the reading.

A known heading settles it. Under any other heading, in any language, the cells are compared with the values beside them.
"""

from typing import NoReturn

import numpy as np
from scipy import stats

from cascade_tools.measurements import headings, units, words
from cascade_tools.measurements.column_roles import Selection
from cascade_tools.measurements.headings import EXACT, LEFT, RIGHT
from cascade_tools.measurements.measured_column import MeasuredColumn
from cascade_tools.measurements.text_column import SAMPLE, FileColumn, code_of

MOST_GROUPS = 20
_AS_FLAG = "survived_value to their code and censored_column"
_OUTCOME_LETTERS = ({"x", "o"}, {"f", "s"}, {"f", "c"}, {"f", "p"}, {"f", "r"}, {"+", "-"})


def is_harmless(column: FileColumn) -> bool:
    """Whether its heading names something else: an id, a remark, a condition of the test or another quantity."""
    other_quantity = units.is_unit(column.unit) and not units.is_mechanical(column.unit) and column.unit != "%"
    return (column.says("label person remark condition limit kind") and not column.headless) or other_quantity


class UnusedColumn:
    """An unused column, in the rows that gave `read` its values, one for each row."""

    def __init__(self, column: FileColumn, where: Selection, read: MeasuredColumn) -> None:
        self.column, self.where, self.read, self.known = column, where, read, is_harmless(column)
        self.values, self.censored = read.values, read.censored
        cells = [cell if cell in column.levels else "" for cell in column.cells]
        self.cells = np.array(cells, dtype=object)[read.places]
        self.levels = [level for level in dict.fromkeys(self.cells) if level]
        names = sorted({*self.cells}) if len(self.levels) <= MOST_GROUPS else []
        self.groups = {name: self.cells == name for name in names}
        self.holds = f"{column} holds {', '.join(repr(level[:20]) for level in self.levels[:4])}"
        # Beside sorted values, any column that runs in blocks would seem to matter.
        in_step = read.is_sorted and np.sum(self.cells[1:] != self.cells[:-1]) < len(names)
        comparable = 2 <= len(names) <= read.rows.size / 4 and not (in_step or column.says("remark"))
        self.is_grouping = comparable and self._groups_differ()

    def judge(self, one_role: bool) -> list[str]:
        """Raises if the column could change what the values mean, and returns a caution if it only might."""
        found = self.check_missing_values()
        if self.levels and (self.column.is_yes_or_no or not self.column.says("person")):
            found += self._check_roles() if one_role else []
            mishaps = self._check_words()
            self._check_numbers()
            counts = self._check_counts()
            found += self._check_codes() or mishaps or self._check_groups() or counts
        return found

    def _stop(self, suspicion: str, remedy: str = "", row: int | None = None) -> NoReturn:
        use = f"if so set {remedy} to {self.column}, or else" if remedy else "set"
        advice = f"{use} ignore_columns to {self.column} to read the values as they stand"
        raise self.where.table.error(row, suspicion, advice)

    def _is_like_the_values(self) -> bool:
        numbers = self.column.numbers
        return bool(numbers.size and self.values.min() / 2 <= np.median(numbers) <= 2 * self.values.max())

    def check_missing_values(self) -> list[str]:
        """A censored value often stands in a column of its own, beside an empty cell, and would be lost."""
        column, where = self.column, self.where
        alike = units.is_mechanical(column.unit) or column.unit == self.read.unit or not units.is_unit(column.unit)
        headed = alike and headings.outcome_of(column.name) in (RIGHT, LEFT)
        of_pieces = column.says("remark") and where.role != "stress"
        only_in_gaps = not (self.levels or self.known)
        for place in np.flatnonzero(column.filled & ~where.filled)[:SAMPLE]:
            row, cell = where.table.rows[place][0], column.cells[place]
            cause = f"there is no value under {where.values}, though there is {cell[:60]!r} under {column}"
            suspect = headed or only_in_gaps and (cell[0] in headings.SIGNS or self._is_like_the_values())
            if suspect and headings.is_value(cell):
                self._stop(f"{cause}; write that among the others, as >420 if it is censored", row=row)
            if of_pieces and words.has("survived failed left_censored", cell):
                return [f"row {row} was left out: {cause}; if the piece was tested, write >420 or <340"]
        return []

    def _check_roles(self) -> list[str]:
        """Beside a lone column of values, codes that were too unclear to use may tell strengths from stresses."""
        column = self.column
        named = any(map(headings.is_role, column.roles)) or column.has_both_roles
        sorts = words.is_only("kind grouping", column.name) or not (self.known or column.numbers.size)
        # Strengths are often headed "stress", so only the heading "strength" settles the matter.
        two_kinds = sorts and len(self.levels) == 2 and self.where.values.role != "strength"
        if len(self.levels) > 1 and not column.says("remark") and (named or two_kinds):
            advice = "if it tells strengths from stresses, write strength or stress in each row"
            return [f"{self.holds}, and its rows were read as one sample; {advice}"]
        return []

    def _check_words(self) -> list[str]:
        """A cell may say that a piece survived, that its test does not count, or that the test went wrong."""
        column, rows, mishaps = self.column, self.read.rows, []
        for name, group in self.groups.items():
            answer = bool(column.answers.get(code_of(name)))
            if column.says("valid invalid") and column.is_yes_or_no and answer == column.says("invalid"):
                self._stop(f"{column} may mean that the row should be removed", row=rows[group][0])
        of_names = column.says("label") and not column.says("remark condition")
        as_received = column.says("condition") and len(self.groups) == 1  # every core was intact
        for level in [] if column.numbers.size else self.levels:
            cell = f"{level[:60]!r} under {column}"
            if words.has("invalid", level):
                self._stop(f"{cell} may mean that the row should be removed", row=rows[self.cells == level][0])
            # NB is "no break" in tests of plastics.
            no_break = column.says({"none": "failed", "nb": "failed remark"}.get(level.lower(), ""))
            remedy = _AS_FLAG if no_break else "censored_column"
            survivor = no_break or (headings.may_be_censored(level) and not (of_names or as_received))
            mishap = column.says("remark") and words.has("mishap", level) and not words.has("negation", level)
            if (survivor or mishap) and (exact := rows[(self.cells == level) & ~self.censored]).size:
                if survivor:
                    self._stop(f"{cell} may mean that the value is censored", remedy, exact[0])
                mishaps.append(f"row {exact[0]} was read as exact, despite {cell}; if the piece held, write >420")
        return mishaps[:1]

    def _check_numbers(self) -> None:
        """Numbers may be weights, or more values: those of survivors, or the other ends of intervals."""
        column, numbers = self.column, self.column.numbers
        unexplained = not self.known or headings.outcome_of(column.name)  # as "cumulative number failed" is
        if numbers.size and column.says("reweighting") and unexplained and column.codes not in ({"0"}, {"1"}):
            self._stop(f"{column} may weight, scale or truncate the values, which cannot be allowed for")
        if column.is_row_number or not self._is_like_the_values():
            return
        if headings.outcome_of(column.heading) in (RIGHT, LEFT) and column.unit in ("", self.where.values.unit):
            # A limit that every piece has, and that no unmarked value reaches, changes nothing.
            if not column.filled.all() or np.isin(self.values[~self.censored], numbers).any() or column.role:
                self._stop(f"{column} may hold censored values; write those among the others, as >420 or <340")
        elif len(column.levels) > 1 and not self.known and 2 * numbers.size >= min(self.values.size, SAMPLE):
            if column.headless and not self.where.values.headless:
                self._stop(f"{column} has no heading, and may hold more values")
            if words.is_only("lower upper bound", column.name) and column.says("lower upper"):
                self._stop(f"{column} may hold one end of each interval; head the two ends lower and upper")

    def _check_counts(self) -> list[str]:
        """Whole numbers may be counts, unless they are plainly ids, or something else by their heading."""
        column, numbers = self.column, self.column.numbers
        # Failures rise with the load, and may look like ids with gaps.
        of_outcomes = column.says("survived failed") and not self.known
        row_number = column.is_row_number and (column.is_label or np.ptp(numbers) < numbers.size)
        if (row_number and not of_outcomes) or not numbers.size or column.codes == {"1"}:
            return []
        if [*self.where.tallies] == [EXACT] and column.whole and not (column.says("condition") or column.unit):
            self._stop(f"{column} may say how many pieces were tested", "count_column")
        rising = numbers.size > 7 and np.all(np.diff(numbers) > 0)
        ids = np.unique(numbers).size == numbers.size and (rising or np.ptp(numbers) < numbers.min() > 50)
        kinds = "number pieces tested" + (" count joining failed survived" if column.says("number count") else "")
        headed = words.is_only(kinds, column.heading) and column.whole and not ids
        weights = column.whole or bool(np.isclose(numbers.sum(), [1, 100], rtol=0.02).any() and np.ptp(numbers))
        if words.is_only("count weight label pieces", column.name) and not column.unit.strip("%"):
            headed = headed or column.says("count weight" if weights else "count")
        coded = column.is_yes_or_no or "=" in column.heading
        if not self.where.counts and (
            headed or not coded and np.ptp(numbers) and self._is_frequency_table(weights)
        ):
            unless = ", unless the count_column is another that gives the number tested" if of_outcomes else ""
            self._stop(f"{column} may say how many pieces each row stands for{unless}", "count_column")
        # "Test no." is an id, but "test repeats" need not be.
        named = words.is_only("label", column.name) or column.role or units.is_unit(column.unit)
        other = column.says("person remark condition limit kind code valid not_a_force")
        if (ids and not of_outcomes) or coded or named or other or not column.whole:
            return []
        return [
            f"{column} was not used; if it counts pieces, set count_column to all that were tested, else ignore_columns"
        ]

    def _is_frequency_table(self, weights: bool) -> bool:
        """It lists its values in order, often evenly spaced, and most counts are small."""
        column, numbers, steps = self.column, self.column.numbers, np.diff(self.values)
        rises, falls = np.sum(steps > 0), np.sum(steps < 0)
        ordered = 1 < steps.size <= 2 * (rises + falls) and min(rises, falls) <= 0.2 * steps.size
        binned = ordered and 3 * np.unique(steps.round(9)).size <= steps.size and numbers.max() >= 2 * numbers.min()
        if words.has("exposure", column.heading) and (binned or ordered and self.where.role == "stress"):
            return not np.all(np.diff(numbers) > 0)  # a load spectrum, unless it is a clock
        small = column.whole and numbers.min() <= 5 and (ordered or np.mean(numbers == 1) > 0.6)
        return not (self.known or self.is_grouping) and bool(small or binned and weights)

    def _check_codes(self) -> list[str]:
        """A few codes that recur may tell failures from survivors."""
        column, groups = self.column, self.groups.values()
        repeats_the_flag = any(np.array_equal(each, self.censored) for each in groups)
        if len(groups) < 2 or repeats_the_flag or column.says("valid invalid"):
            return []
        in_words = not any(map(str.isdigit, "".join(self.levels)))
        few_words = in_words and not self.known and len(groups) <= min(3, self.values.size - 2)
        top = (self.values == self.values.max()) & ~self.censored  # values pile up where a rig reached its limit
        marks_top = in_words and top.sum() > 1 and any(np.array_equal(each, top) for each in groups)
        telling = marks_top and (not self.known or column.says("remark kind"))
        if self._is_binary() or telling or (few_words and self._groups_differ()):
            self._stop(f"{self.holds}, which may mark survivors", _AS_FLAG)
        if few_words and not self.censored.any():
            return [f"{column} was not used; if it tells failures from survivors, set survived_value to their code"]
        return []

    def _is_binary(self) -> bool:
        column = self.column
        of_remarks = column.says("remark") and not column.says("failed")
        if of_remarks or column.says("limit") or words.is_only("label condition unit", column.heading):
            return False
        one_or_two = column.whole and column.numbers.max() <= 2 and not self.known and self.values.size > 2
        a_code = words.is_only("code", column.heading) and column.is_coded and len(column.levels) < self.values.size
        return column.is_yes_or_no or one_or_two or a_code or column.codes in _OUTCOME_LETTERS

    def _check_groups(self) -> list[str]:
        means = ", ".join(f"{self.values[each].mean():.5g} for {name[:20]!r}" for name, each in self.groups.items())
        differ = f"the values differ with {self.column} by more than chance, and were read as one sample"
        return [f"{differ}; its {len(self.groups)} groups have the means {means}"] if self.is_grouping else []

    def _groups_differ(self) -> bool:
        samples = sorted((self.values[each] for each in self.groups.values()), key=np.median)
        # The ranks of a small group cannot show how wide a gap is, and the means can.
        apart = min(samples[0].size, samples[-1].size) > 1 and samples[0].max() < samples[-1].min()
        tests = [stats.kruskal, stats.f_oneway] if apart else [stats.kruskal]
        return bool(np.ptp(self.values)) and any(test(*samples).pvalue < 1e-3 for test in tests)
