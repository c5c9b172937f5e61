"""Read the strengths and stresses of each file, sheet by sheet."""

import itertools
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from cascade_engine.files.numerals import decimal_mark
from cascade_engine.files.text_table import AmbiguousFileError, TextTable
from cascade_tools.measurements import header_row, headings, words
from cascade_tools.measurements.column_roles import ColumnRoles, Selection
from cascade_tools.measurements.empty_rows import check_gaps
from cascade_tools.measurements.file_tables import check_header, read_tables
from cascade_tools.measurements.measured_column import MeasuredColumn
from cascade_tools.measurements.reading_options import ReadingOptions
from cascade_tools.measurements.summary_rows import SummariesByValue, refuse_labelled, refuse_total_of_counts
from cascade_tools.measurements.text_column import TextColumn, named
from cascade_tools.measurements.unused_columns import UnusedColumn
from cascade_tools.measurements.value_cautions import cautions
from cascade_tools.measurements.values import ValueReader

MOST_QUOTED = 5


def read_files(paths: list[Path], options: ReadingOptions, notes: list[str]) -> list[MeasuredColumn]:
    """Of two files, the first holds the named strengths and the second the named stresses."""
    tables: list[TextTable] = []
    columns: list[MeasuredColumn] = []
    wanted = {f"{purpose}_column": name for purpose, name in options.named.items()}
    for path, elsewhere in zip(paths, ["stress", "strength"] if len(paths) == 2 else [""], strict=True):
        skipped = {elsewhere, "censored"} if _is_headed(tables, options.named.get("censored")) else {elsewhere}
        own = replace(options, named={key: name for key, name in options.named.items() if key not in skipped})
        found = _tables_of(path, own, notes)
        _check_headed(found, [(f"{role}_column", own.named[role]) for role in headings.ROLES if role in own.named])
        tables += found
        if path is paths[-1]:
            _check_headed(tables, [*wanted.items(), *(("ignore_columns", name) for name in options.ignore_columns)])
        columns += [column for table in found for column in _read_table(table, own, notes)]
    for name in options.sheets:
        if name.casefold() not in (table.sheet.casefold() for table in tables):
            raise AmbiguousFileError(f"{paths[0]}: found no sheet named {name!r} that has a table", "sheet")
    if options.survived_value is not None and not any(each.flagged or each.censored.any() for each in columns):
        cause = f"survived_value is {options.survived_value!r}, but no column of outcomes was found"
        raise AmbiguousFileError(f"{paths[0]}: {cause}; set censored_column", "censored_column")
    return columns


def _is_headed(tables: list[TextTable], name: str | None) -> bool:
    return any(named(table.header, name) for table in tables)


def _check_headed(tables: list[TextTable], names: list[tuple[str, str]]) -> None:
    for option, name in names:
        if not _is_headed(tables, name):
            listing = [heading for table in tables for heading in table.header]
            raise tables[0].error(None, f"no column is headed {name!r}; there are {listing}", option)


def _tables_of(path: Path, options: ReadingOptions, notes: list[str]) -> list[TextTable]:
    """The tables to read. Sheets that name no role give way to those that do."""
    tables = read_tables(path, options)
    if options.sheets and tables[0].sheet:
        wanted = [table for table in tables if table.sheet.casefold() in map(str.casefold, options.sheets)]
        if not wanted:
            listing = [table.sheet for table in tables]
            raise AmbiguousFileError(
                f"{path}: no sheet named {options.sheets[0]!r} has a table; those that do are {listing}", "sheet"
            )
    else:
        wanted = [table for table in tables if _names_a_role(table, options)] or tables
        notes += [
            f"{table.name} was not read: its header names no strength or stress"
            for table in tables
            if table not in wanted
        ]
    for table in wanted:
        check_header(table, options)
        _settle_hidden_rows(table, options)
        if not table.rows:
            raise table.error(None, "there are no values under the header")
    return wanted


def _names_a_role(table: TextTable, options: ReadingOptions) -> bool:
    score = header_row.header_score(table.header, options.named)
    return score >= header_row.NAMES_A_ROLE or bool(headings.role_of(table.title))


def _settle_hidden_rows(table: TextTable, options: ReadingOptions) -> None:
    """A filter may hide rows for a moment or for good, so neither reading is safe."""
    struck = {row for row, _ in table.formatting.struck}
    hidden = [
        row
        for row, cells in table.rows
        if (row in table.formatting.hidden_rows or row in struck) and any(map(headings.is_value, cells))
    ]
    if not hidden:
        return
    rows = f"{len(hidden)} hidden or struck-out row{'s' * (len(hidden) > 1)}"
    if not options.hidden_rows:
        raise table.error(
            hidden[0], f"the sheet has {rows} from here on; set hidden_rows to 'read' or 'skip'", "hidden_rows"
        )
    if options.hidden_rows == "skip":
        table.rows = [
            (row, _without_struck(table, row, cells))
            for row, cells in table.rows
            if row not in table.formatting.hidden_rows
        ]
        table.rows = [each for each in table.rows if any(each[1])]
    table.notes.append(
        f"{table.name}: {rows} {'left out' if options.hidden_rows == 'skip' else 'read'}, from row {hidden[0]}"
    )


def _without_struck(table: TextTable, row: int, cells: list[str]) -> list[str]:
    """Striking out a row's only value, or its first cell, strikes out the row."""
    struck = [(row, index) in table.formatting.struck for index in range(len(cells))]
    both_roles = {*map(headings.measured_role, table.header)} >= {*headings.ROLES}
    of_values = any(out and headings.measured_role(name) for out, name in zip(struck, table.header, strict=True))
    return [
        "" if out or (any(struck) and not (both_roles and of_values)) else cell
        for cell, out in zip(cells, struck, strict=True)
    ]


def _read_table(table: TextTable, options: ReadingOptions, notes: list[str]) -> list[MeasuredColumn]:
    fields = [TextColumn(table, index) for index in range(len(table.header))]
    ignored = [fields[index] for name in options.ignore_columns for index in named(table.header, name)]
    layout = ColumnRoles(table, [each for each in fields if each not in ignored], options)
    bystanders = _within_the_table(fields, layout)
    selections = [each for each in layout.selections if each.role != options.unwanted] or layout.selections
    unread = [each for each in fields if not any(each in where.used for where in selections)]
    labels = [each for each in unread if each in bystanders + ignored and not each.says("person")]
    notes += table.notes
    if headed := [each for each in unread if not each.headless]:
        notes.append(f"{table.name}: no values were taken from {', '.join(map(repr, headed))}")
    for where in layout.selections:
        if where.label and where not in selections:
            notes.append(f"{table.name}: the rows that {where.label} gives as the {where.role} are not used")
    notes += [_quoted(table, each) for each in bystanders if each.says("remark") and not each.numbers.size]
    mark = options.decimal or _decimal_mark(table, selections)
    columns = []
    for where in selections:
        refuse_labelled(table, where, labels, options.keep_rows)
        reader = ValueReader(table, where, mark, options)
        column = reader.read()
        refuse_total_of_counts(table, column, options.keep_rows)
        by_row = column.one_per_row()
        found = check_gaps(table, where, bystanders, by_row)
        found += SummariesByValue(table, where, by_row, labels, mark).check(options.keep_rows)
        for each in bystanders:
            bystander = UnusedColumn(table, each, where, by_row)
            found += bystander.check_roles() if len(layout.selections) == 1 else []
            found += bystander.judge()
        found += cautions(table, where, column, options)
        notes += [f"{table.name}: {note}" for note in _notes(where, column, reader.gaps)]
        columns.append(replace(column, cautions=[f"{table.name}: {caution}" for caution in found]))
    return columns


def _within_the_table(fields: list[TextColumn], layout: ColumnRoles) -> list[TextColumn]:
    """The unused columns, but for labels with their own numbers, such as `Mean, 37.4`, to the right of the values."""
    last = max(end.index for where in layout.selections for end in where.ends)
    for names, numbers in itertools.pairwise(fields[last + 1 :]):
        summaries = [cell for cell in [names.heading, *names.levels] if words.has("summary maybe_summary", cell)]
        paired = names.filled == numbers.filled and not all(names.filled)
        if summaries and paired and numbers in layout.free and numbers.has_values:
            return [each for each in layout.free if each.index < names.index]
    return layout.free


def _decimal_mark(table: TextTable, selections: list[Selection]) -> str:
    texts = (
        (table.rows[place][0], number)
        for where in selections
        for end in where.ends
        for place in where.places
        for number in _numbers_in(end.cells[place])
    )
    return decimal_mark(table, texts, "decimal")


def _numbers_in(cell: str) -> tuple[str, ...]:
    if cell.replace(".", "").isdigit():
        return (cell,)
    parts = headings.written(cell)
    return parts.numbers if parts else ()


def _quoted(table: TextTable, remarks: TextColumn) -> str:
    """The rarest remarks, so that a reader can judge those whose words we do not know."""
    shown = [repr(text[:40]) for text in sorted(remarks.levels, key=remarks.levels.__getitem__)]
    more = f" and {len(shown) - MOST_QUOTED} more" * (len(shown) > MOST_QUOTED)
    return f"{table.name}: {remarks} says {', '.join(shown[:MOST_QUOTED])}{more}, which changed no value"


def _notes(where: Selection, column: MeasuredColumn, gaps: list[int]) -> Iterator[str]:
    if gaps:
        yield f"{column.heading!r} is empty in {len(gaps)} row{'s' * (len(gaps) > 1)} among its values, first in row {gaps[0]}"
    if where.counts:
        yield f"by the counts under {' and '.join(map(repr, where.counts))}, {column.heading!r} has {column.rows.size} values"
