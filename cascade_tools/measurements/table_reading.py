"""Read the strengths and stresses of each file, table by table, and account for what was left unread."""

import contextlib
import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from cascade_engine.errors import InputError
from cascade_engine.files.spreadsheet import is_comment
from cascade_engine.files.text_table import TextTable
from cascade_tools.measurements import headings, summary_rows, values
from cascade_tools.measurements.column_roles import ColumnRoles, Selection
from cascade_tools.measurements.file_tables import tables_to_read
from cascade_tools.measurements.headings import is_value
from cascade_tools.measurements.independence import check_independence
from cascade_tools.measurements.measured_column import MeasuredColumn
from cascade_tools.measurements.reading_options import ReadingOptions
from cascade_tools.measurements.text_column import TextColumn, named
from cascade_tools.measurements.unused_columns import UnusedColumn, is_harmless
from cascade_tools.measurements.value_cautions import cautions

MOST_QUOTED = 5


def read_files(
    files: list[tuple[Path, int | None, str | None]], options: ReadingOptions
) -> tuple[list[MeasuredColumn], MeasuredColumn | None, list[str]]:
    """From each path, header row and separator: the columns to use, one that was set aside, and the notes."""
    tables: list[TextTable] = []
    columns, set_aside = [], None
    # Of two files, the first holds the named strengths and the second the named stresses.
    for (path, row, separator), other in zip(files, ["stress", "strength"] if files[1:] else [""], strict=True):
        skipped = {other, "censored"} if _is_headed(tables, options.named.get("censored")) else {other}
        names = {key: name for key, name in options.named.items() if key not in skipped}
        own = replace(options, named=names, header_row=row, separator=separator)
        found = tables_to_read(path, own)
        _check_headed(found, [(f"{role}_column", names[role]) for role in headings.ROLES if role in names])
        tables += found
        if other != "stress":  # the last file
            _check_stated(tables, options, any(each for _, _, each in files))
        for table in found:
            roles = ColumnRoles(table, own)
            wanted = [each for each in roles.selections if each.role != options.unwanted] or roles.selections
            columns += _read_table(roles, wanted, own)
            for where in (each for each in roles.selections if each not in wanted):
                with contextlib.suppress(InputError):  # the side that is known need not be readable
                    set_aside = values.ValueReader(where, values.decimal_mark_of([where], own), own).read()
    if options.survived_value is not None and not any(each.flagged or each.censored.any() for each in columns):
        cause = f"survived_value is {options.survived_value!r}, but no column of outcomes was found"
        raise tables[0].error(None, cause, "set censored_column")
    return columns, set_aside, [note for table in tables for note in table.notes]


def _is_headed(tables: list[TextTable], name: str | None) -> bool:
    return any(named(table.header, name) for table in tables)


def _check_headed(tables: list[TextTable], names: list[tuple[str, str]]) -> None:
    for option, name in names:
        if not _is_headed(tables, name):
            cause = f"no column is headed {name!r}; there are {[each for table in tables for each in table.header]}"
            raise tables[0].error(
                None, cause, f"set {option} to one of those, or header_row if they are no headings"
            )


def _check_stated(tables: list[TextTable], options: ReadingOptions, has_separator: bool) -> None:
    """Refuse an option that applies to none of the files."""
    _check_headed(tables, [(f"{purpose}_column", name) for purpose, name in options.named.items()])
    _check_headed(tables, [("ignore_columns", name) for name in options.ignore_columns])
    for name in options.sheets:
        if name.casefold() not in (table.sheet.casefold() for table in tables):
            raise tables[0].error(None, f"found no sheet named {name!r} that has a table", "set sheet to another")
    if has_separator and all(table.sheet for table in tables):
        raise tables[0].error(None, "a workbook has no separator", "leave that option out")


def _read_table(roles: ColumnRoles, wanted: list[Selection], options: ReadingOptions) -> list[MeasuredColumn]:
    table = roles.table
    unread = [each for each in roles.columns if not any(each in where.used for where in wanted)]
    labels = [each for each in unread if each in roles.free + roles.ignored and not each.says("person")]
    if listing := [repr(each) for each in unread if each.levels or not each.headless]:
        table.notes.append(f"{table.name}: no values were taken from {', '.join(listing)}")
    for where in roles.selections:
        if where.label and where not in wanted:
            table.notes.append(f"{table.name}: the rows that {where.label} gives as the {where.role} are not used")
    table.notes += [_quoted(table, each) for each in roles.free if each.says("remark") and not each.numbers.size]
    mark = values.decimal_mark_of(wanted, options)
    columns = []
    for where in wanted:
        summary_rows.refuse_labelled(where, labels, options.keep_rows)
        column = values.ValueReader(where, mark, options).read()
        summary_rows.refuse_total_of_counts(table, column, options.keep_rows)
        by_row = column.one_per_row()
        unused = [UnusedColumn(each, where, by_row) for each in roles.free]
        in_words = [
            UnusedColumn(flag.column, where, by_row) for flag in where.flags if not flag.column.numbers.size
        ]
        found = [text for each in unused + in_words for text in each.check_missing_values()]
        found += summary_rows.SummariesByValue(where, by_row, labels, mark).check(options.keep_rows)
        found += [text for each in unused for text in each.judge(one_role=len(roles.selections) == 1)]
        found += cautions(where, column, options)
        if not (where.counts or options.pass_fail):  # which list set levels, in an order of the writer's choice
            found += check_independence(by_row, next((each.groups for each in unused if each.is_grouping), []))
        found += _check_unread_rows(roles, options)
        columns.append(replace(column, cautions=[f"{table.name}: {caution}" for caution in found]))
    return columns


def _check_unread_rows(roles: ColumnRoles, options: ReadingOptions) -> list[str]:
    """Say which lines of numbers gave no value. If most gave none, the table was probably not found."""
    table = roles.table
    used = np.any([end.filled for where in roles.selections for end in where.ends], axis=0)
    harmless = [each.index for each in roles.free if is_harmless(each) or each.is_row_number]
    skipped = harmless + [each.index for each in roles.columns if each not in roles.free]
    above = [row for row, cells in table.above if _is_line_of_numbers(cells)]
    unread = above.copy()
    for row, cells in (table.rows[place] for place in np.flatnonzero(~used)):
        if _is_line_of_numbers([cell for at, cell in enumerate(cells) if not (at in skipped and is_value(cell))]):
            unread.append(row)
    if not unread:
        return []
    cause = f"{len(unread)} of its {len(unread) + used.sum()} lines of numbers gave no value, first row {unread[0]}"
    stated = options.header_row is not None or options.named.keys() & {*headings.ROLES}
    if len(unread) > used.sum() and not stated:
        advice = "set header_row and separator to those of your table, or strength_column or stress_column"
        raise table.error(None, cause, advice)
    if len(above) > 2 and options.header_row is None:
        return [
            f"rows {above[0]} to {above[-1]} stand above the header, and were not read; set header_row to confirm"
        ]
    table.notes.append(f"{table.name}: {cause}")
    return []


def _is_line_of_numbers(cells: list[str]) -> bool:
    """A setting such as `Speed;5` has a name and one number."""
    line = " ".join(cells)
    numbers = sum(map(is_value, re.split(r"[\s;|]+|,(?!\d+\b(?!\.))", line)))
    return numbers > bool(re.search(r"[^\W\d]{3}", line)) and not is_comment([line])


def _quoted(table: TextTable, remarks: TextColumn) -> str:
    """The rarest remarks, so that a reader can judge those whose words we do not know."""
    shown = [repr(text[:40]) for text in sorted(remarks.levels, key=remarks.levels.__getitem__)]
    more = f" and {len(shown) - MOST_QUOTED} more" if len(shown) > MOST_QUOTED else ""
    return f"{table.name}: {remarks} says {', '.join(shown[:MOST_QUOTED])}{more}, which changed no value"
