"""Account for the columns and rows of a table that gave no value."""

import re

import numpy as np

from cascade.reading.spreadsheet import is_comment
from cascade_tools.measurements.column_roles import ColumnRoles, Selection
from cascade_tools.measurements.headings import ROLES, is_value
from cascade_tools.measurements.reading_options import ReadingOptions
from cascade_tools.measurements.unused_cells import is_harmless

MOST_QUOTED = 5
MOST_ROWS_ABOVE = 2  # more lines of numbers above the header may be a table of their own
WORDS_PER_NUMBER = 3  # a line with more is a sentence
_SETTING = r"[^\W\d]{3}"  # the name in "Speed;5"
_ID = r"[^\W\d] \d+\b(?![.,]\d)"  # as "Piece 12"
_ANY_SEPARATOR = re.compile(r"[\s;|]+|,(?!\d+\b(?!\.))|(?<=\D),")  # but not a decimal comma


def note_columns(roles: ColumnRoles, wanted: list[Selection]) -> None:
    """Note the columns and roles that were not used, and quote the rarest remarks."""
    table = roles.table
    used = [column for where in wanted for column in where.used]
    unread = [column for column in roles.columns if column not in used and (column.levels or not column.headless)]
    if unread:
        table.note(f"no values were taken from {', '.join(map(repr, unread))}")
    for where in roles.selections:
        if where.label and where not in wanted:
            table.note(f"the rows that {where.label} gives as the {where.role} are not used")
    for column in roles.free:
        if column.says("remark") and not column.numbers.size:
            rarest = sorted(column.levels, key=column.levels.__getitem__)
            quoted = ", ".join(repr(text[:40]) for text in rarest[:MOST_QUOTED])
            more = f" and {len(rarest) - MOST_QUOTED} more" if len(rarest) > MOST_QUOTED else ""
            table.note(f"{column} says {quoted}{more}, which changed no value")


def check_rows(roles: ColumnRoles, options: ReadingOptions) -> list[str]:
    """Say which lines of numbers gave no value. If most gave none, the table was probably not found."""
    table = roles.table
    used = np.any([where.filled for where in roles.selections], axis=0)
    above = [row for row, cells in table.above if _is_like_a_row(cells)]
    unread = above + _unread_rows(roles, used)
    if not unread:
        return []
    cause = f"{len(unread)} of its {len(unread) + used.sum()} lines of numbers gave no value, first row {unread[0]}"
    if options.header_row is None:
        column_is_named = any(role in options.named for role in ROLES)
        if len(unread) > used.sum() and not column_is_named:
            raise table.error(None, cause, "set header_row and separator, or strength_column or stress_column")
        if len(above) > MOST_ROWS_ABOVE:
            return [f"{cause}, above the header that was used; set header_row to confirm or change that"]
    table.note(cause)
    return []


def _is_like_a_row(cells: list[str]) -> bool:
    """Whether a line above the header holds numbers, and is neither a setting nor a sentence."""
    line = " ".join(cells)
    pieces = line.split()
    numbers = sum(map(is_value, _ANY_SEPARATOR.split(line)))
    is_sentence = not any(cells[1:]) and len(pieces) > WORDS_PER_NUMBER * numbers
    return not is_sentence and _is_line_of_numbers(line, _SETTING)


def _unread_rows(roles: ColumnRoles, used: np.ndarray) -> list[int]:
    """The rows that gave no value, though they hold numbers that no harmless column explains."""
    unknown = [column.index for column in roles.free if not (is_harmless(column) or column.is_row_number)]
    unread = []
    for place in np.flatnonzero(~used):
        row, cells = roles.table.rows[place]
        line = "|".join(cell for at, cell in enumerate(cells) if at in unknown or not is_value(cell))
        if _is_line_of_numbers(line, _ID):
            unread.append(row)
    return unread


def _is_line_of_numbers(line: str, name: str) -> bool:
    """Whether a line holds a number, besides one that belongs to a name of this pattern."""
    numbers = sum(map(is_value, _ANY_SEPARATOR.split(line)))
    explained = 1 if re.search(name, line) else 0
    return numbers > explained and not is_comment([line])
