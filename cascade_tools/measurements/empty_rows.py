"""Rows that gave no value. A censored value often stands there, in a column of its own, and would be lost."""

import numpy as np

from cascade_engine.files.text_table import TextTable
from cascade_tools.measurements import headings, units, words
from cascade_tools.measurements.column_roles import Selection
from cascade_tools.measurements.headings import LEFT, RIGHT
from cascade_tools.measurements.measured_column import MeasuredColumn
from cascade_tools.measurements.text_column import TextColumn


def check_gaps(table: TextTable, where: Selection, unused: list[TextColumn], read: MeasuredColumn) -> list[str]:
    """Raises where another column may hold the missing value, and returns a caution where a remark speaks of it."""
    gaps = [place for place in where.places if not any(end.filled[place] for end in where.ends)]
    for column in [*unused, *(flag.field for flag in where.flags if not _is_codes(flag.field))] if gaps else ():
        place = next((place for place in gaps if headings.is_value(column.cells[place])), None)
        if place is not None and _may_hold_values(column, place, where, read):
            cause = f"there is no value under {where.values}, and {column.cells[place]!r} under {column} may be it"
            advice = (
                f"write it among the others, as >420 or <340 if it is censored, or set ignore_columns to {column}"
            )
            raise table.error(table.rows[place][0], f"{cause}; {advice}", "ignore_columns")
    remarks = ((place, each.cells[place]) for each in unused if each.says("remark") for place in gaps)
    for place, remark in remarks if where.role != "stress" else ():
        if words.has("survived failed left_censored", remark):
            left_out = f"row {table.rows[place][0]} has no value under {where.values} and was left out"
            return [f"{left_out}, though it says {remark[:60]!r}; if the piece was tested, write >420 or <340"]
    return []


def _is_codes(column: TextColumn) -> bool:
    return bool(column.numbers.size) and column.is_coded


def _may_hold_values(column: TextColumn, place: int, where: Selection, read: MeasuredColumn) -> bool:
    """By its heading, by a mark on the value, or by standing only where the values do not."""
    if (
        units.is_unit(column.unit)
        and not units.same_unit(column.unit, read.unit)
        and not units.is_mechanical(column.unit)
    ):
        return False
    if headings.outcome_of(column.name) in (RIGHT, LEFT):
        return True
    if column.says("label person condition limit") and not column.headless:
        return False
    parts = headings.written(column.cells[place])
    marked = parts is not None and bool(parts.before)
    alike = column.numbers.size and read.values.min() / 3 <= np.median(column.numbers) <= 3 * read.values.max()
    return bool(marked or alike) and not any(column.filled[each] for each in read.places)
