"""Columns that say how many pieces a row stands for."""

import re

from cascade_tools.measurements import headings, units, words
from cascade_tools.measurements.headings import EXACT, RIGHT
from cascade_tools.measurements.text_column import FileColumn

TESTED = "tested"
_TALLY_WORDS = "survived failed passed negation tested count number joining pieces"


def is_count(column: FileColumn) -> bool:
    """Headings such as `Count` or `No. of pieces`. A frequency that never changes may be the test machine's."""
    if not column.numbers.size or not words.is_only("count number joining pieces strength stress", column.heading):
        return False
    if not column.says("count"):
        return column.says("number") and column.says("pieces joining") and not column.is_row_number
    steady = len(column.levels) == 1 and column.numbers[0] != 1 and re.search("freq|част", column.name)
    return not steady and not units.is_unit(column.unit) and not (column.is_row_number and column.numbers.size > 4)


def tallies(columns: list[FileColumn], count_is_named: bool) -> dict[str, FileColumn]:
    """Columns of how many failed, survived or were tested at each value; none where these are flags beside a count."""
    found: dict[str, FileColumn] = {}
    for each in columns:
        if each.whole and words.is_only(_TALLY_WORDS, each.heading):
            name = re.sub(r"^no (?=.*(ed|s)$)", "", words.spaced(each.heading))  # "No. failed", unlike "No failure"
            kind = headings.outcome_of(name) or (RIGHT if each.says("passed") else TESTED)
            if kind != TESTED or not each.is_row_number or each.says("tested"):
                found.setdefault(kind, each)
    outcomes = [each for kind, each in found.items() if kind != TESTED]
    # Under "event" or "censored", 2 and 3 are more likely codes than counts.
    counting = any(each.numbers.max() > (3 if re.search("cens|event$", each.name) else 1) for each in outcomes)
    plural = any(each.name.endswith("s") for each in outcomes)
    of_trials = TESTED in found and (found[TESTED].says("tested") or plural)
    # "Number of events" beside a yes-or-no "censored" counts the pieces of its row, however they ended.
    numbered = [each for each in outcomes if each.says("count number") and each.numbers.min() > 0]
    if numbered and any(each.is_yes_or_no and not each.says("count number") for each in outcomes):
        return {}
    if not (outcomes and (counting or of_trials) and found.keys() <= {EXACT, RIGHT, TESTED}):
        return {}
    plainly_counts = words.has("count number", outcomes[0].heading) or outcomes[0].name == "failures"
    beside_tested = len(found) > 1 or (count_is_named and not outcomes[0].is_coded)
    return found if beside_tested or (plainly_counts and EXACT in found) else {}
