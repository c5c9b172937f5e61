"""Read the strengths and stresses of each file, table by table, and account for what was left unread."""

import contextlib
import re
from dataclasses import replace

import numpy as np

from cascade.reading.spreadsheet import is_comment
from cascade.reading.text_table import TextTable
from cascade_engine.errors import InputError
from cascade_tools.measurements import summary_rows, unused_columns, values
from cascade_tools.measurements.column_roles import ColumnRoles, Selection
from cascade_tools.measurements.file_tables import tables_to_read
from cascade_tools.measurements.headings import ROLES, is_value
from cascade_tools.measurements.independence import check_independence
from cascade_tools.measurements.measured_column import MeasuredColumn
from cascade_tools.measurements.reading_options import ReadingOptions, StatedFile
from cascade_tools.measurements.text_column import named
from cascade_tools.measurements.unused_cells import UnusedCells, is_harmless
from cascade_tools.measurements.value_cautions import cautions

MOST_QUOTED = 5
Found = tuple[list[MeasuredColumn], MeasuredColumn | None, list[str]]  # to use, set aside, and the notes


def read_files(files: list[StatedFile], options: ReadingOptions) -> Found:
    tables: list[TextTable] = []
    columns, set_aside = [], None
    # Of two files, the first holds the named strengths and the second the named stresses.
    for (path, row, separator), other in zip(files, ["stress", "strength"] if files[1:] else [""], strict=True):
        flagged = any(named(table.header, options.named.get("censored")) for table in tables)
        names = {key: name for key, name in options.named.items() if key not in (other, flagged and "censored")}
        own = replace(options, named=names, header_row=row, separator=separator)
        tables += (found := tables_to_read(path, own))
        _check_headed(found, [(f"{role}_column", names[role]) for role in ROLES if role in names])
        if other != "stress":  # the last file
            _check_headed(tables, [(f"{purpose}_column", name) for purpose, name in options.named.items()])
            _check_headed(tables, [("ignore_columns", name) for name in options.ignore_columns])
        for roles in (ColumnRoles(table, own) for table in found):
            wanted = [each for each in roles.selections if each.role != options.unwanted] or roles.selections
            columns += _read_table(roles, wanted, own)
            for where in (each for each in roles.selections if each not in wanted):
                with contextlib.suppress(InputError):  # the side that is known need not be readable
                    values.settle_decimal_mark([where], own)
                    set_aside = values.ValueReader(where, own).read()
    sheets = [table.sheet.casefold() for table in tables]
    if absent := [name for name in options.sheets if name.casefold() not in sheets]:
        raise tables[0].error(None, f"found no sheet named {absent[0]!r} that has a table", "set sheet to another")
    if all(sheets) and files[0][2]:
        raise tables[0].error(None, "a workbook has no separator", "leave that option out")
    if options.survived_value is not None and not any(each.flagged or each.censored.any() for each in columns):
        cause = f"survived_value is {options.survived_value!r}, but no column of outcomes was found"
        raise tables[0].error(None, cause, "set censored_column")
    return columns, set_aside, [note for table in tables for note in table.notes]


def _check_headed(tables: list[TextTable], names: list[tuple[str, str]]) -> None:
    listing = [heading for table in tables for heading in table.header]
    for option, name in names:
        if not named(listing, name):
            advice = f"set {option} to one of those, or header_row if the headings are in another row"
            raise tables[0].error(None, f"no column is headed {name!r}; there are {listing}", advice)


def _read_table(roles: ColumnRoles, wanted: list[Selection], options: ReadingOptions) -> list[MeasuredColumn]:
    labels = [each for each in roles.free + roles.ignored if not each.says("person")]
    _note_unread_columns(roles, wanted)
    values.settle_decimal_mark(wanted, options)
    columns = []
    for where in wanted:
        for each in labels:
            summary_rows.refuse_labelled(where, each, options.keep_rows)
        column = values.ValueReader(where, options).read()
        by_row, flags = column.one_per_row(), [flag.column for flag in where.flags]
        found = summary_rows.check_values(where, column, labels + flags, options.keep_rows)
        for each in (each for each in flags if each.has_values and not each.numbers.size):  # as >450 is
            found += unused_columns.check_lost_values(UnusedCells(each, where, by_row))
        unused = [UnusedCells(each, where, by_row) for each in roles.free]
        found += [
            text for each in unused for text in unused_columns.judge(each, one_role=len(roles.selections) == 1)
        ]
        found += [*cautions(where, column, options), *_check_unread_rows(roles, options)]
        if not (where.counts or options.pass_fail):  # those list set levels, in an order of the writer's choice
            batches = next(([*each.groups.values()] for each in unused if each.is_grouping), [])
            found += check_independence(by_row, batches)
        columns.append(replace(column, cautions=[f"{roles.table.name}: {caution}" for caution in found]))
    return columns


def _note_unread_columns(roles: ColumnRoles, wanted: list[Selection]) -> None:
    unread = [each for each in roles.columns if not any(each in where.used for where in wanted)]
    if listing := [repr(each) for each in unread if each.levels or not each.headless]:
        roles.table.note(f"no values were taken from {', '.join(listing)}")
    for where in (each for each in roles.selections if each.label and each not in wanted):
        roles.table.note(f"the rows that {where.label} gives as the {where.role} are not used")
    for remarks in (each for each in roles.free if each.says("remark") and not each.numbers.size):
        rarest = [repr(text[:40]) for text in sorted(remarks.levels, key=remarks.levels.__getitem__)]
        more = f" and {len(rarest) - MOST_QUOTED} more" if rarest[MOST_QUOTED:] else ""
        roles.table.note(f"{remarks} says {', '.join(rarest[:MOST_QUOTED])}{more}, which changed no value")


def _check_unread_rows(roles: ColumnRoles, options: ReadingOptions) -> list[str]:
    """Say which lines of numbers gave no value. If most gave none, the table was probably not found."""
    table, used = roles.table, np.any([where.filled for where in roles.selections], axis=0)
    unknown = [each.index for each in roles.free if not (is_harmless(each) or each.is_row_number)]
    # A setting such as "Speed;5" has a name and one number, and so has an id such as "Piece 12".
    above = [row for row, cells in table.above if _is_line_of_numbers(" ".join(cells), r"[^\W\d]{3}")]
    unread = above.copy()
    for row, cells in (table.rows[place] for place in np.flatnonzero(~used)):
        line = "|".join(cell for at, cell in enumerate(cells) if at in unknown or not is_value(cell))
        if _is_line_of_numbers(line, r"[^\W\d] \d+\b(?![.,]\d)"):
            unread.append(row)
    if unread:
        lines = len(unread) + used.sum()
        cause = f"{len(unread)} of its {lines} lines of numbers gave no value, first row {unread[0]}"
        if len(unread) > used.sum() and options.header_row is None and not options.named.keys() & {*ROLES}:
            raise table.error(None, cause, "set header_row and separator, or strength_column or stress_column")
        if len(above) > 2 and options.header_row is None:
            return [f"{cause}, above the header that was used; set header_row to confirm or change that"]
        table.note(cause)
    return []


def _is_line_of_numbers(line: str, name: str) -> bool:
    numbers = sum(map(is_value, re.split(r"[\s;|]+|,(?!\d+\b(?!\.))|(?<=\D),", line)))
    return numbers > (1 if re.search(name, line) else 0) and not is_comment([line])
