"""Read the strengths and stresses of each file, table by table, and check what was read."""

import contextlib
from dataclasses import replace

from cascade.reading.text_table import TextTable
from cascade_engine.errors import InputError
from cascade_tools.measurements import (
    summary_labels,
    summary_rows,
    unit_labels,
    unread_parts,
    unused_columns,
    values,
)
from cascade_tools.measurements.column_roles import ColumnRoles, Columns, Selection
from cascade_tools.measurements.file_tables import tables_to_read
from cascade_tools.measurements.headings import ROLES
from cascade_tools.measurements.independence import check_independence
from cascade_tools.measurements.measured_column import MeasuredColumn
from cascade_tools.measurements.reading_options import ReadingOptions, StatedFile
from cascade_tools.measurements.text_column import named
from cascade_tools.measurements.unused_cells import UnusedCells
from cascade_tools.measurements.value_cautions import cautions

Found = tuple[list[MeasuredColumn], MeasuredColumn | None, list[str]]  # to use, set aside, and the notes


def read_files(files: list[StatedFile], options: ReadingOptions) -> Found:
    tables: list[TextTable] = []
    columns: list[MeasuredColumn] = []
    set_aside = None
    # Of two files, the first holds the named strengths and the second the named stresses.
    roles_elsewhere = ["stress", "strength"] if len(files) == 2 else [""]
    for file, elsewhere in zip(files, roles_elsewhere, strict=True):
        own = _options_for(file, options, elsewhere, tables)
        found = tables_to_read(file.path, own)
        tables += found
        _check_headed(found, [(f"{role}_column", own.named[role]) for role in ROLES if role in own.named])
        if file is files[-1]:
            _check_headed(tables, [(f"{purpose}_column", name) for purpose, name in options.named.items()])
            _check_headed(tables, [("ignore_columns", name) for name in options.ignore_columns])
        for table in found:
            roles = ColumnRoles(table, own)
            wanted = [where for where in roles.selections if where.role != options.unwanted] or roles.selections
            columns += _read_table(roles, wanted, own)
            set_aside = _read_other_side(roles, wanted, own) or set_aside
    _check_sheets(tables, files, options)
    if options.survived_value is not None and not any(each.flagged or each.censored.any() for each in columns):
        cause = f"survived_value is {options.survived_value!r}, but no column of outcomes was found"
        raise tables[0].error(None, cause, "set censored_column")
    return columns, set_aside, [note for table in tables for note in table.notes]


def _options_for(
    file: StatedFile, options: ReadingOptions, elsewhere: str, earlier: list[TextTable]
) -> ReadingOptions:
    """The options for one file, without the names of columns that belong to the other."""
    names = {purpose: name for purpose, name in options.named.items() if purpose != elsewhere}
    if any(named(table.header, names.get("censored")) for table in earlier):
        del names["censored"]
    return replace(options, named=names, header_row=file.header_row, separator=file.separator)


def _read_other_side(roles: ColumnRoles, wanted: list[Selection], options: ReadingOptions) -> MeasuredColumn | None:
    """The side that the user knows already, if the table has it. It need not be readable."""
    for where in roles.selections:
        if where not in wanted:
            with contextlib.suppress(InputError):
                values.settle_decimal_mark([where], options)
                return values.ValueReader(where, options).read()
    return None


def _check_sheets(tables: list[TextTable], files: list[StatedFile], options: ReadingOptions) -> None:
    sheets = [table.sheet.casefold() for table in tables]
    for name in options.sheets:
        if name.casefold() not in sheets:
            raise tables[0].error(None, f"found no sheet named {name!r} that has a table", "set sheet to another")
    if all(sheets) and files[0].separator:
        raise tables[0].error(None, "a workbook has no separator", "leave that option out")


def _check_headed(tables: list[TextTable], names: list[tuple[str, str]]) -> None:
    listing = [heading for table in tables for heading in table.header]
    for option, name in names:
        if not named(listing, name):
            advice = f"set {option} to one of those, or header_row if the headings are in another row"
            raise tables[0].error(None, f"no column is headed {name!r}; there are {listing}", advice)


def _read_table(roles: ColumnRoles, wanted: list[Selection], options: ReadingOptions) -> list[MeasuredColumn]:
    labels = [column for column in roles.free + roles.ignored if not column.says("person")]
    unread_parts.note_columns(roles, wanted)
    values.settle_decimal_mark(wanted, options)
    columns = []
    for where in wanted:
        for label in labels:
            summary_labels.refuse_labelled(where, label, options.keep_rows)
        read = values.ValueReader(where, options).read()
        doubts = _doubts(roles, where, read, labels, options)
        columns.append(replace(read, cautions=[f"{roles.table.name}: {doubt}" for doubt in doubts]))
    return columns


def _doubts(
    roles: ColumnRoles, where: Selection, read: MeasuredColumn, labels: Columns, options: ReadingOptions
) -> list[str]:
    """Run each check of what was read. A check raises an error, or gives cautions."""
    by_row = read.one_per_row()
    flags = [flag.column for flag in where.flags]
    found = summary_rows.check_values(where, read, labels + flags, options.keep_rows)
    for flag in flags:
        if flag.has_values and not flag.numbers.size:  # it holds cells such as >450
            found += unused_columns.check_lost_values(UnusedCells(flag, where, by_row))
    unused = [UnusedCells(column, where, by_row) for column in roles.free]
    for each in unused:
        found += unused_columns.judge(each, one_role=len(roles.selections) == 1)
    found += cautions(where, read, options)
    if not (read.unit or options.same_unit):
        both_sides = len(roles.selections) > 1 and not options.unwanted
        found += unit_labels.check_rival_units(roles.table, both_sides)
    found += unread_parts.check_rows(roles, options)
    if not (where.counts or options.pass_fail):  # those list set levels, in an order of the writer's choice
        batches = next((list(each.groups.values()) for each in unused if each.is_grouping), [])
        found += check_independence(by_row, batches)
    return found
