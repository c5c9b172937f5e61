"""Judge the columns that were not used: each is harmless, earns a caution, or stops the reading.

A known heading settles it. Under any other heading, in any language, the cells are compared with the values beside them.
"""

from typing import NoReturn

import numpy as np
from scipy import stats

from cascade.files.cells import Table
from cascade.inference.reading import headings, units, words
from cascade.inference.reading.fields import Field, answers, code_of
from cascade.inference.reading.headings import LEFT, RIGHT
from cascade.inference.reading.layouts import Selection
from cascade.inference.reading.values import Column

HARMLESS = "label person remark condition limit"
GROUPS_DIFFER_BELOW = 1e-3  # a p-value


class Bystander:
    """An unused column, in the rows that gave `read` its values."""

    def __init__(self, table: Table, column: Field, where: Selection, read: Column) -> None:
        self.table, self.column, self.where = table, column, where
        self.rows, first = np.unique(read.rows, return_index=True)
        places = np.searchsorted([row for row, _ in table.rows], self.rows)
        self.cells = np.array(
            [column.cells[place] if column.cells[place] in column.levels else "" for place in places], dtype=object
        )
        self.values, self.censored = read.values[first], read.censored[first]
        self.levels = [level for level in dict.fromkeys(self.cells) if level]
        self.known = column.says(HARMLESS) or (
            units.is_unit(column.unit) and column.unit != "N" and not units.is_mechanical(column.unit)
        )

    def judge(self) -> list[str]:
        if not self.levels:
            return []
        self._check_words()
        self._check_heading()
        return self._check_counts() or self._check_codes() or self._check_groups()

    def _stop(self, suspicion: str, option: str = "", row: int | None = None) -> NoReturn:
        use = f"set {option} to {self.column} if so, or " if option else "set "
        advice = f"{use}ignore_columns to {self.column} to read the values as they stand"
        raise self.table.error(row, f"{suspicion}; {advice}", option or "ignore_columns")

    def _check_words(self) -> None:
        """A remark may say that a piece survived, or that its test does not count."""
        for level in self.levels if not (self.column.says("person") or self.column.numbers.size) else ():
            survived = headings.outcome_of(level) in (RIGHT, LEFT) and len(level) > 2
            if survived or (level.lower() == "none" and self.column.says("failed")):
                unmarked = self.rows[(self.cells == level) & ~self.censored]
                if unmarked.size:
                    self._stop(
                        f"{level[:60]!r} under {self.column} may mean that the value is censored",
                        "censored_column",
                        unmarked[0],
                    )
            if words.has("invalid", level):
                row = self.rows[self.cells == level][0]
                self._stop(f"{level[:60]!r} under {self.column} may mean that the row should be removed", row=row)

    def _check_heading(self) -> None:
        column, numbers = self.column, self.column.numbers
        if column.says("valid invalid") and column.is_yes_or_no:
            out = [code for code, yes in answers(column.levels).items() if yes == column.says("invalid")]
            if rows := [
                row
                for row, cell in zip(self.rows, self.cells, strict=True)
                if code_of(cell) in out or (not cell and not column.says("invalid"))
            ]:
                self._stop(f"{column} may mean that the row should be removed", row=rows[0])
        if not numbers.size or self.known and not column.says("survived"):
            return
        alike = self.values.min() / 2 <= np.median(numbers) <= 2 * self.values.max() and not column.numbers_rows
        if column.says("reweighting") and np.any(numbers != 1) and numbers.any():
            self._stop(f"{column} may weight, scale or truncate the values, which cannot be allowed for")
        if (
            headings.outcome_of(column.heading) in (RIGHT, LEFT)
            and alike
            and (
                len(column.levels) > 1
                or not all(column.filled)
                or (self.values[~self.censored] == numbers[0]).any()
            )
        ):
            self._stop(f"{column} may hold censored values; write those among the others, as >420 or <340")
        if alike and not self.known and 2 * numbers.size >= min(self.rows.size, 2_000) and len(column.levels) > 1:
            if column.headless and not self.where.values.headless:
                self._stop(f"{column} has no heading, and may hold more values")
            if words.is_only("lower upper value", column.name) or column.name.endswith("bound"):
                self._stop(f"{column} may hold one end of each interval; head the two ends lower and upper")

    def _check_counts(self) -> list[str]:
        column, numbers = self.column, self.column.numbers
        if self.where.count or self.where.tallies or not numbers.size or np.all(numbers == 1):
            return []
        named = words.is_only("count weight", column.heading) or column.says("count") and not self.known
        if (
            named
            and not units.is_unit(column.unit.replace("%", ""))
            and (column.whole or column.says("count") or np.isclose(numbers.sum(), [1, 100], rtol=0.02).any())
        ):
            self._stop(f"{column} may say how many pieces each row stands for", "count_column")
        vague = words.is_only("number pieces", column.heading)
        if not column.whole or column.numbers_rows or (self.known and not vague) or column.is_yes_or_no:
            return []
        steps = np.diff(self.values)
        listed = steps.size > 1 and (
            np.mean(steps > 0) >= 0.8 or np.mean(steps < 0) >= 0.8
        )  # as a frequency table is
        small = numbers.min() <= 5 or (
            listed and numbers.max() >= 2 * numbers.min() and np.unique(steps.round(9)).size <= 2
        )
        if small and np.ptp(numbers) and (listed or vague or np.mean(numbers == 1) > 0.6):
            self._stop(f"{column} may say how many pieces each row stands for", "count_column")
        if small and (len(self.levels) > 2 or vague):
            return [f"each row was read as one piece; if {column} holds counts, set count_column to it"]
        return []

    def _check_codes(self) -> list[str]:
        """Two or three codes that recur may tell failures from survivors."""
        column, groups = self.column, self._groups()
        if (self.known and not column.says("failed")) or column.says("valid invalid") or not 2 <= len(groups) <= 3:
            return []
        if (
            self.rows.size <= len(groups) + 1
            and not column.is_yes_or_no
            or any(
                len({*self.censored[each]}) == 1 and self.censored[each][0] and each.sum() == self.censored.sum()
                for each in groups
            )
        ):
            return []  # too few rows to tell, or it repeats what is known
        top = self.values == self.values.max()
        at_the_limit = any(each.sum() > 1 and top[each].all() for each in groups)
        coded = (
            column.is_yes_or_no
            or (column.whole and column.numbers.max() <= 2 and not self.known)
            or {*map(code_of, self.levels)} in ({"x", "o"}, {"f", "s"}, {"p", "f"})
        )
        listing = ", ".join(repr(level[:20]) for level in self.levels)
        if coded or at_the_limit or (not self.known and not column.numbers.size and self._differ(groups)):
            self._stop(f"{column} holds {listing}, which may tell failures from survivors", "censored_column")
        if self.known or column.numbers.size:
            return []
        return [f"{column} ({listing}) was not used; if it tells failures from survivors, set survived_value"]

    def _check_groups(self) -> list[str]:
        groups = self._groups()
        if 2 <= len(groups) <= self.rows.size / 4 and not self.column.says("remark") and self._differ(groups):
            return [f"the values differ with {self.column} by more than chance, and were read as one sample"]
        return []

    def _groups(self) -> list[np.ndarray]:
        levels = self.levels + [""] * ("" in self.cells)
        return [self.cells == level for level in levels] if len(levels) <= 20 else []

    def _differ(self, groups: list[np.ndarray]) -> bool:
        return (
            bool(np.ptp(self.values))
            and stats.kruskal(*(self.values[each] for each in groups)).pvalue < GROUPS_DIFFER_BELOW
        )
