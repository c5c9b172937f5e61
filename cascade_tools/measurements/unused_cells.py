"""The cells of a column that was not used, set beside the values that were read."""

from functools import cached_property
from typing import NoReturn

import numpy as np
from scipy import stats

from cascade_tools.measurements import units
from cascade_tools.measurements.column_roles import Selection
from cascade_tools.measurements.measured_column import MeasuredColumn
from cascade_tools.measurements.text_column import FileColumn

MOST_GROUPS = 20
LEAST_MEAN_GROUP_SIZE = 4
BEYOND_CHANCE = 1e-3  # a p-value
AS_FLAG = "survived_value to their code and censored_column"  # the options that make a column a flag


def is_harmless(column: FileColumn) -> bool:
    """Whether its heading names something else: an id, a remark, a condition of the test or another quantity."""
    if column.says("label person remark condition limit kind") and not column.headless:
        return True
    return units.is_unit(column.unit) and not units.is_mechanical(column.unit) and column.unit != "%"


class UnusedCells:
    """One cell for each row that gave a value. `read` has one value for each such row."""

    def __init__(self, column: FileColumn, where: Selection, read: MeasuredColumn) -> None:
        self.column = column
        self.where = where
        self.read = read
        self.harmless = is_harmless(column)
        cells = [cell if cell in column.levels else "" for cell in column.cells]
        self.cells = np.array(cells, dtype=object)[read.places]
        self.levels = [level for level in dict.fromkeys(self.cells) if level]  # the different cells, blank aside

    @cached_property
    def groups(self) -> dict[str, np.ndarray]:
        """Which rows hold each different cell, the blank one included. Empty if there are too many to be groups."""
        names = sorted(set(self.cells)) if len(self.levels) <= MOST_GROUPS else []
        return {name: self.cells == name for name in names}

    @property
    def runs_in_blocks(self) -> bool:
        """Whether the rows of each group stand together."""
        return np.sum(self.cells[1:] != self.cells[:-1]) < len(self.groups)

    @cached_property
    def is_grouping(self) -> bool:
        """Whether the values differ between its groups by more than chance."""
        values = self.read.values
        if not 2 <= len(self.groups) <= values.size / LEAST_MEAN_GROUP_SIZE or not np.ptp(values):
            return False
        if self.column.says("remark"):
            return False
        if self.read.is_sorted and self.runs_in_blocks:  # any column in blocks would then seem to matter
            return False
        samples = sorted((values[rows] for rows in self.groups.values()), key=np.median)
        lowest, highest = samples[0], samples[-1]
        # The ranks of a small group cannot show how wide a gap is, and the means can.
        apart = min(lowest.size, highest.size) > 1 and lowest.max() < highest.min()
        tests = [stats.kruskal, stats.f_oneway] if apart else [stats.kruskal]
        return any(test(*samples).pvalue < BEYOND_CHANCE for test in tests)

    @property
    def is_like_the_values(self) -> bool:
        """Whether it holds numbers of about their size."""
        numbers = self.column.numbers
        values = self.read.values
        return bool(numbers.size and values.min() / 2 <= np.median(numbers) <= 2 * values.max())

    @property
    def description(self) -> str:
        return f"{self.column} holds {', '.join(repr(level[:20]) for level in self.levels[:4])}"

    def stop(self, suspicion: str, option: str = "", row: int | None = None) -> NoReturn:
        """Stop the reading, and say how to use the column by this option, or to ignore it."""
        use = f"if so set {option} to {self.column}, or else" if option else "set"
        advice = f"{use} ignore_columns to {self.column} to read the values as they stand"
        raise self.where.table.error(row, suspicion, advice)
