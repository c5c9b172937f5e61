"""Columns that say how many pieces a row stands for."""

import re

from cascade_tools.measurements import headings, units, words
from cascade_tools.measurements.headings import EXACT, RIGHT
from cascade_tools.measurements.text_column import FileColumn

TESTED = "tested"
MOST_RISING_COUNTS = 4  # more numbers that count up are ids
_TALLY_WORDS = "survived failed passed negation tested count number joining pieces"


def is_count(column: FileColumn) -> bool:
    """Whether a column is headed as counts, such as `Count` or `No. of pieces`, and does not number the rows."""
    if not column.numbers.size or not words.is_only("count number joining pieces strength stress", column.heading):
        return False
    if not column.says("count"):
        return column.says("number") and column.says("pieces joining") and not column.is_row_number
    # A frequency that never changes may be the test machine's.
    steady = len(column.levels) == 1 and column.numbers[0] != 1 and re.search("freq|част", column.name)
    counts_up = column.is_row_number and column.numbers.size > MOST_RISING_COUNTS
    return not (steady or counts_up or units.is_unit(column.unit))


def tallies(columns: list[FileColumn], count_is_named: bool) -> dict[str, FileColumn]:
    """Columns of how many failed, survived or were tested at each value; none where these are flags beside a count."""
    found: dict[str, FileColumn] = {}
    for column in columns:
        if kind := _kind_of_tally(column):
            found.setdefault(kind, column)
    outcomes = [column for kind, column in found.items() if kind != TESTED]
    if not outcomes or not found.keys() <= {EXACT, RIGHT, TESTED} or _are_a_count_and_a_flag(outcomes):
        return {}
    plural = any(column.name.endswith("s") for column in outcomes)
    of_trials = TESTED in found and (found[TESTED].says("tested") or plural)
    if not (of_trials or any(map(_exceeds_codes, outcomes))):
        return {}
    first = outcomes[0]
    beside_tested = len(found) > 1 or (count_is_named and not first.is_coded)
    plainly_failures = EXACT in found and (words.has("count number", first.heading) or first.name == "failures")
    return found if beside_tested or plainly_failures else {}


def _kind_of_tally(column: FileColumn) -> str | None:
    if not column.whole or not words.is_only(_TALLY_WORDS, column.heading):
        return None
    name = re.sub(r"^no (?=.*(ed|s)$)", "", words.spaced(column.heading))  # "No. failed", unlike "No failure"
    if outcome := headings.outcome_of(name):
        return outcome
    if column.says("passed"):
        return RIGHT
    return TESTED if column.says("tested") or not column.is_row_number else None


def _exceeds_codes(column: FileColumn) -> bool:
    """Under `event` or `censored`, 2 and 3 are more likely codes than counts."""
    largest_code = 3 if re.search("cens|event$", column.name) else 1
    return column.numbers.max() > largest_code


def _are_a_count_and_a_flag(outcomes: list[FileColumn]) -> bool:
    """`Number of events` beside a yes-or-no `censored` counts the pieces of its row, however they ended."""
    has_count = any(column.says("count number") and column.numbers.min() > 0 for column in outcomes)
    has_flag = any(column.is_yes_or_no and not column.says("count number") for column in outcomes)
    return has_count and has_flag
