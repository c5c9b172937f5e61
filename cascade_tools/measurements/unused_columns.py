"""Judge the columns that were not used: each is harmless, earns a caution, or stops the reading.

Each rule asks one question of a column, and raises an error or returns cautions.
"""

import numpy as np

from cascade_tools.measurements import headings, units, words
from cascade_tools.measurements.headings import LEFT, RIGHT
from cascade_tools.measurements.text_column import SAMPLE, code_of
from cascade_tools.measurements.unused_cells import AS_FLAG, UnusedCells
from cascade_tools.measurements.unused_codes import check_roles, check_survivors
from cascade_tools.measurements.unused_counts import check_counts


def judge(unused: UnusedCells, one_role: bool) -> list[str]:
    """The cautions for a column. `one_role` says that its table has only one set of values."""
    cautions = check_lost_values(unused)
    if not unused.levels:
        return cautions
    if unused.column.says("person") and not unused.column.is_yes_or_no:
        return cautions + check_survivors(unused, one_role)  # a name such as Held is no remark

    _refuse_invalid_tests(unused)
    _refuse_remarks_on_survivors(unused)
    _refuse_weights(unused)
    _refuse_more_values(unused)
    on_counts = check_counts(unused)
    on_survivors = check_survivors(unused, one_role)
    on_groups = _check_groups(unused)

    if one_role:
        cautions += check_roles(unused)
    cautions += _check_mishaps(unused) + on_survivors + on_groups
    if not (on_survivors or on_groups):  # codes and groups are not counts
        cautions += on_counts
    return cautions


def check_lost_values(unused: UnusedCells) -> list[str]:
    """A censored value often stands in a column of its own, beside an empty cell, and would be lost."""
    column = unused.column
    where = unused.where
    remarks_on_pieces = column.says("remark") and where.role != "stress"
    for place in np.flatnonzero(column.filled & ~where.filled)[:SAMPLE]:
        row, _ = where.table.rows[place]
        cell = column.cells[place]
        cause = f"there is no value under {where.values}, though there is {cell[:60]!r} under {column}"
        if _stands_for_a_value(unused, cell):
            unused.stop(f"{cause}; write that among the others, as >420 if it is censored", row=row)
        if remarks_on_pieces and words.has("survived failed left_censored", cell):
            return [f"row {row} was left out: {cause}; if the piece was tested, write >420 or <340"]
    return []


def _stands_for_a_value(unused: UnusedCells, cell: str) -> bool:
    """Whether a cell is a value in a column that is headed as censored, or that is filled only in the gaps."""
    if not headings.is_value(cell):
        return False
    unit = unused.column.unit
    other_quantity = units.is_unit(unit) and not units.is_mechanical(unit) and unit != unused.read.unit
    if headings.outcome_of(unused.column.name) in (RIGHT, LEFT) and not other_quantity:
        return True
    if unused.levels or unused.harmless:
        return False
    return cell[0] in headings.SIGNS or unused.is_like_the_values


def _refuse_invalid_tests(unused: UnusedCells) -> None:
    """A no under `valid`, or a cell such as `void`, says that a test does not count."""
    column = unused.column
    if column.is_yes_or_no and column.says("valid invalid"):
        for name, rows in unused.groups.items():
            says_yes = bool(column.answers.get(code_of(name)))
            if says_yes == column.says("invalid"):
                unused.stop(f"{column} may mean that the row should be removed", row=unused.read.rows[rows][0])
    for text in _texts(unused):
        if words.has("invalid", text):
            row = unused.read.rows[unused.cells == text][0]
            unused.stop(f"{text[:60]!r} under {column} may mean that the row should be removed", row=row)


def _refuse_remarks_on_survivors(unused: UnusedCells) -> None:
    """A cell such as `did not break` stands beside a value that was read as exact."""
    column = unused.column
    of_names = column.says("label") and not column.says("remark condition")
    as_received = column.says("condition") and len(unused.groups) == 1  # every core was intact
    for text in _texts(unused):
        if _means_no_break(unused, text):
            option = AS_FLAG
        elif headings.may_be_censored(text) and not (of_names or as_received):
            option = "censored_column"
        else:
            continue
        if row := _first_exact_row(unused, text):
            unused.stop(f"{text[:60]!r} under {column} may mean that the value is censored", option, row)


def _means_no_break(unused: UnusedCells, text: str) -> bool:
    if text.lower() == "nb":  # as in tests of plastics
        return unused.column.says("failed remark")
    return text.lower() == "none" and unused.column.says("failed")


def _check_mishaps(unused: UnusedCells) -> list[str]:
    """A remark such as `slipped` says that a test ended, but perhaps not by the piece's strength."""
    column = unused.column
    remarks = _texts(unused) if column.says("remark") else []
    mishaps = (text for text in remarks if words.has("mishap", text) and not words.has("negation", text))
    for text in mishaps:
        if row := _first_exact_row(unused, text):
            return [
                f"row {row} was read as exact, despite {text[:60]!r} under {column}; if the piece held, write >420"
            ]
    return []


def _texts(unused: UnusedCells) -> list[str]:
    """The different cells of a column of words. A column of numbers has none."""
    return [] if unused.column.numbers.size else unused.levels


def _first_exact_row(unused: UnusedCells, text: str) -> int | None:
    rows = unused.read.rows[(unused.cells == text) & ~unused.read.censored]
    return rows[0] if rows.size else None


def _refuse_weights(unused: UnusedCells) -> None:
    """Numbers under a heading such as `cumulative` or `truncated at` change what the values mean."""
    column = unused.column
    if not column.numbers.size or not column.says("reweighting") or column.codes in ({"0"}, {"1"}):
        return
    if not unused.harmless or headings.outcome_of(column.name):  # as "cumulative number failed" names one
        unused.stop(f"{column} may weight, scale or truncate the values, which cannot be allowed for")


def _refuse_more_values(unused: UnusedCells) -> None:
    """Numbers of the same size as the values may be those of survivors, more values, or the ends of intervals."""
    column = unused.column
    read = unused.read
    if column.is_row_number or not unused.is_like_the_values:
        return
    if headings.outcome_of(column.heading) in (RIGHT, LEFT) and column.unit in ("", unused.where.values.unit):
        # A limit that every piece has, and that no unmarked value reaches, changes nothing.
        reached = np.isin(read.values[~read.censored], column.numbers).any()
        if reached or column.role or not column.filled.all():
            unused.stop(f"{column} may hold censored values; write those among the others, as >420 or <340")
        return
    sparse = 2 * column.numbers.size < min(read.values.size, SAMPLE)
    if unused.harmless or sparse or len(column.levels) == 1:
        return
    if column.headless and not unused.where.values.headless:
        unused.stop(f"{column} has no heading, and may hold more values")
    if words.is_only("lower upper bound", column.name) and column.says("lower upper"):
        unused.stop(f"{column} may hold one end of each interval; head the two ends lower and upper")


def _check_groups(unused: UnusedCells) -> list[str]:
    """Groups whose values differ may not be one sample."""
    if not unused.is_grouping:
        return []
    values = unused.read.values
    means = ", ".join(f"{values[rows].mean():.5g} for {name[:20]!r}" for name, rows in unused.groups.items())
    cause = f"the values differ with {unused.column} by more than chance, and were read as one sample"
    return [f"{cause}; its {len(unused.groups)} groups have the means {means}"]
