"""An unused column of numbers may say how many pieces each row stands for."""

import numpy as np

from cascade_tools.measurements import units, words
from cascade_tools.measurements.headings import EXACT
from cascade_tools.measurements.text_column import FileColumn
from cascade_tools.measurements.unused_cells import UnusedCells

LEAST_RISING_IDS = 8  # fewer numbers may rise by chance
LARGEST_USUAL_COUNT = 50
SMALL_COUNT = 5
MOSTLY_ONES = 0.6  # the share of rows that stand for one piece, where only ties are counted
OUT_OF_ORDER = 0.2  # the share of steps that may go the wrong way in a sorted list


def check_counts(unused: UnusedCells) -> list[str]:
    """Stop at a column that is likely to hold counts, and give a caution for other whole numbers."""
    column = unused.column
    if not column.numbers.size or column.codes == {"1"}:
        return []
    # Numbers of failures rise with the load, and so they may look like ids.
    of_outcomes = column.says("survived failed") and not unused.harmless
    if _numbers_the_rows(column) and not of_outcomes:
        return []

    only_failures_counted = list(unused.where.tallies) == [EXACT]
    if only_failures_counted and column.whole and not column.says("condition") and not column.unit:
        unused.stop(f"{column} may say how many pieces were tested", "count_column")
    if not unused.where.counts and (_is_headed_as_counts(column) or _is_frequency_table(unused)):
        unless = ", unless the count_column is another that gives the number tested" if of_outcomes else ""
        unused.stop(f"{column} may say how many pieces each row stands for{unless}", "count_column")

    if not column.whole or _is_answer(column) or _is_headed_as_something_else(column):
        return []
    if _are_ids(column.numbers) and not of_outcomes:
        return []
    return [
        f"{column} was not used; if it counts pieces, set count_column to all that were tested, else ignore_columns"
    ]


def _numbers_the_rows(column: FileColumn) -> bool:
    return column.is_row_number and (column.is_label or np.ptp(column.numbers) < column.numbers.size)


def _are_ids(numbers: np.ndarray) -> bool:
    """Whether they all differ, and either rise or are large and close together, as serial numbers are."""
    if np.unique(numbers).size < numbers.size:
        return False
    rising = numbers.size >= LEAST_RISING_IDS and np.all(np.diff(numbers) > 0)
    return bool(rising or numbers.min() > max(LARGEST_USUAL_COUNT, np.ptp(numbers)))


def _is_answer(column: FileColumn) -> bool:
    """Whether its numbers are yes and no, or codes that its heading explains."""
    return column.is_yes_or_no or "=" in column.heading


def _could_be_weights(column: FileColumn) -> bool:
    """Whether they are whole numbers, or shares that add up to 1 or to 100."""
    shares = np.isclose(column.numbers.sum(), [1, 100], rtol=0.02).any() and np.ptp(column.numbers) > 0
    return column.whole or bool(shares)


def _is_headed_as_counts(column: FileColumn) -> bool:
    """Whether it has a heading such as `n`, `Sample size`, `Weight` or `Frequency (%)`, and numbers to suit."""
    of_counts = column.says("count") or (column.says("weight") and _could_be_weights(column))
    if of_counts and words.is_only("count weight label pieces", column.name) and column.unit in ("", "%"):
        return True
    kinds = "number pieces tested"
    if column.says("number count"):
        kinds += " count joining failed survived"
    return words.is_only(kinds, column.heading) and column.whole and not _are_ids(column.numbers)


def _is_headed_as_something_else(column: FileColumn) -> bool:
    # "Test no." is an id, but "test repeats" need not be.
    if words.is_only("label", column.name) or column.role or units.is_unit(column.unit):
        return True
    return column.says("person remark condition limit kind code valid not_a_force")


def _is_frequency_table(unused: UnusedCells) -> bool:
    """Whether the table looks like one of frequencies: values in order or in even bins, beside small counts."""
    column = unused.column
    numbers = column.numbers
    if _is_answer(column) or not np.ptp(numbers):
        return False
    steps = np.diff(unused.read.values)
    ordered = _is_nearly_sorted(steps)
    binned = ordered and _are_even(steps) and numbers.max() >= 2 * numbers.min()

    ordered_loads = ordered and unused.where.role == "stress"
    if words.has("exposure", column.heading) and (binned or ordered_loads):
        return not np.all(np.diff(numbers) > 0)  # hours at each load, unless they rise as a clock does
    if unused.harmless or unused.is_grouping:
        return False
    if binned and _could_be_weights(column):
        return True
    small = column.whole and numbers.min() <= SMALL_COUNT
    return bool(small and (ordered or np.mean(numbers == 1) > MOSTLY_ONES))


def _is_nearly_sorted(steps: np.ndarray) -> bool:
    """Whether nearly all steps go one way, and at most half are ties."""
    rises = np.sum(steps > 0)
    falls = np.sum(steps < 0)
    return bool(1 < steps.size <= 2 * (rises + falls) and min(rises, falls) <= OUT_OF_ORDER * steps.size)


def _are_even(steps: np.ndarray) -> bool:
    """Whether a few sizes of step recur."""
    return 3 * np.unique(steps.round(9)).size <= steps.size
