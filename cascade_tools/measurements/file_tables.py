"""The tables to read in a file of measurements, each with one row of headings."""

import functools
import itertools
import re
from pathlib import Path

from cascade.reading.numerals import is_number
from cascade.reading.spreadsheet import HEADER_WITHIN, NO_SEPARATOR, TableFinder, is_comment
from cascade.reading.text_table import TextTable
from cascade_engine.errors import InputError
from cascade_tools.measurements import header_row, headings, units, words
from cascade_tools.measurements.headings import is_value
from cascade_tools.measurements.line_splitting import is_rule
from cascade_tools.measurements.reading_options import ReadingOptions
from cascade_tools.measurements.space_separated import spaced_tables


def tables_to_read(path: Path, options: ReadingOptions) -> list[TextTable]:
    """Sheets that name no role give way to those that do."""
    tables = _all_tables(path, options)
    if options.sheets and tables[0].sheet:
        wanted = [table for table in tables if table.sheet.casefold() in map(str.casefold, options.sheets)]
        if not wanted:
            advice = f"set sheet to one of {[table.sheet for table in tables]}"
            raise tables[0].error(None, f"no sheet named {options.sheets[0]!r} has a table", advice)
    else:
        headed = [header_row.header_score(each.header, options.named) >= header_row.NAMES_A_ROLE for each in tables]
        wanted = [each for each, ok in zip(tables, headed, strict=True) if ok or headings.role_of(each.title)]
        wanted = wanted or tables
        others = [table.name for table in tables if table not in wanted]
        wanted[0].notes += [f"{name} was not read: its header names no strength or stress" for name in others]
    for table in wanted:
        if options.header_row is None:
            _check_above_header(table)
        if table.rows and not any(table.header):
            _check_headless(table, options)
        if options.separator and not table.sheet:
            _check_stated_separator(table, options.separator)
        if len(table.header) == 1 and table.rows:
            _check_one_column(table, options)
        table.header = [name or f"column {at}" for at, name in enumerate(table.header, 1)]
        _settle_hidden_rows(table, options)
        if not table.rows:
            raise table.error(None, "there are no values under the header")
    return wanted


def _all_tables(path: Path, options: ReadingOptions) -> list[TextTable]:
    find = functools.partial(header_row.find_header, named=options.named)
    separator = NO_SEPARATOR if options.separator == " " else options.separator
    finder = TableFinder(path, find, options.encoding, separator, options.header_row)
    tables = finder.tables()
    spaced = options.separator == " " if options.separator else all(map(_holds_spaced_columns, tables))
    if spaced and not finder.is_workbook():
        tables = spaced_tables(finder) or tables
    if not tables:
        searched = f"found no values in the first {HEADER_WITHIN} rows, and no header with values under it"
        stated = f"header_row is {options.header_row}, but that row is empty or past the end"
        raise InputError(f"{path}: {stated if options.header_row else searched}; check header_row and separator")
    for table in tables:
        table.rows = [row for row in table.rows if row[1][0][:1].isdigit() or not is_rule("".join(row[1]))]
        header_row.join_header_rows(table)
        foot = itertools.takewhile(lambda row: not any(map(is_value, row[1])), reversed(table.rows))
        table.below = [*foot][::-1]
    return [table for table in tables if len(table.below) < len(table.rows)] or tables


def _holds_spaced_columns(table: TextTable) -> bool:
    """Whether what was read as one column has spaces between columns, perhaps inside a frame of bars."""
    top = [cells for _, cells in table.rows[:HEADER_WITHIN]]
    cells = [cell for row in top for cell in row if len(cell.split()) > 1]
    if table.separator == "|" and any(re.match(r"\S*\d\s{2,}\S", cell) for cell in cells):
        return True
    if not cells or 2 * sum(any(row[1:]) for row in top) >= len(top):
        return False
    firsts = [int(first) for cell in cells if re.fullmatch(r"\d{1,3}", first := cell.split()[0])]
    numbered = len(firsts) == len(cells) > 3 and all(b - a == 1 for a, b in itertools.pairwise(firsts))
    unreadable = sum(not is_value(cell) and bool(re.search(r"\d", cell)) for cell in cells)
    if table.separator != NO_SEPARATOR:  # which only a line or two at the top may have
        return 2 * unreadable > len(top) or numbered
    in_thousands = numbered and all(re.match(r"\d+ \d", cell) for cell in cells)
    headed = headings.names_both_roles(table.header[0]) or bool(re.search(r"\S\s\s+\w", table.header[0]))
    return headed or in_thousands or unreadable > 0


def _check_above_header(table: TextTable) -> None:
    above = [row for row in table.above if not is_comment(row[1])]
    for (_, names), (row, cells) in itertools.pairwise([(0, []), *above]):
        if all(is_number(cell.strip("<>+")) for cell in cells if cell):
            raise table.error(row, "a number stands above the header", "put a heading on top, or set header_row")
        headed = (is_value(cell) and headings.measured_role(name) for name, cell in zip(names, cells, strict=False))
        if any(headed) and not any(map(is_value, names)) and not header_row.is_setting(cells):
            cause = "a second table stands above the one that would be read"
            raise table.error(row, cause, "give each its own file or sheet, or set header_row")


def _check_headless(table: TextTable, options: ReadingOptions) -> None:
    row, first = table.rows[0]
    by_pandas = first[1:] and first == ["", *map(str, range(len(first) - 1))]  # it heads unnamed columns 0, 1, ...
    if by_pandas and table.rows[1:] and options.header_row is None:
        del table.rows[0]
    elif len(first) > 3 and len(table.rows) < 4 and all(map(is_value, filter(None, first[1:]))):
        raise table.error(row, "the values run along the rows", "transpose them into columns")
    elif table.separator == "," and len(first) == 2 and not (options.named or options.separator):
        joined = [(row, [",".join(filter(None, cells))]) for row, cells in table.rows]
        if all(is_number(cells[0]) for _, cells in joined):
            if not options.decimal:
                advice = "set decimal to ',' if it is one, or separator to ',' if it is two"
                raise table.error(row, f"{joined[0][1][0]} could be one number or two", advice)
            table.header, table.rows = [""], joined


def _check_stated_separator(table: TextTable, separator: str) -> None:
    """A separator that divides no row must not leave two columns to be read as one."""
    if any(any(cells[1:]) for _, cells in table.rows):
        return
    if len(table.header) == 1 and (other := re.search(r"[\t;|]|,(?! )", table.header[0])):
        cause = f"the header {table.header[0][:60]!r} is not divided by {separator!r}"
        raise table.error(None, cause, f"set separator to {other[0]!r}")
    for row, (text, *_) in table.rows:
        if re.search(r"\d +[<>+-]?\d", text) and row not in dict(table.below):
            cause = f"{text[:60]!r} is not divided by {separator!r}, and nor is any other row"
            raise table.error(row, cause, "set separator to 'space', or leave it out if this is one number")


def _check_one_column(table: TextTable, options: ReadingOptions) -> None:
    """Two columns may pass for one: `400 200` with a thousands mark, and `420,1` with a decimal comma."""
    texts = [cells[0] for _, cells in table.rows]
    name, groups = units.without_unit(table.header[0]), texts[0].count(" ") + 1
    usual = words.is_only("strength capacity stress at_failure adjective largest value", name)
    one_name = usual or len(name.split()) == 1 or (headings.role_of(name) and len(name.split()) != groups)
    grouped = all(re.fullmatch(r"[<>]?\d+( \d{3})+([.,]\d+)?\+?", text) for text in texts)
    flagged = len(texts) > 5 and {text[-2:] for text in texts} == {",0", ",1"}
    if (flagged or grouped and (not one_name or groups > 3)) and not options.decimal:
        advice = "set decimal if it is one, or separator if it is two"
        raise table.error(table.rows[0][0], f"{texts[0]} could be one number or two", advice)


def _settle_hidden_rows(table: TextTable, options: ReadingOptions) -> None:
    """A filter may hide rows for a moment or for good, so neither reading is safe."""
    hidden_rows = table.formatting.hidden_rows
    doubted = hidden_rows | {row for row, _ in table.formatting.struck}
    hidden = [row for row, cells in table.rows if row in doubted and any(map(is_value, cells))]
    if not hidden:
        return
    rows = f"{len(hidden)} hidden or struck-out row{'s' if hidden[1:] else ''}"
    if not options.hidden_rows:
        raise table.error(hidden[0], f"the sheet has {rows} from here on", "set hidden_rows to 'read' or 'skip'")
    if skip := options.hidden_rows == "skip":
        shown = ((row, _without_struck(table, row, cells)) for row, cells in table.rows if row not in hidden_rows)
        table.rows = [each for each in shown if any(each[1])]
    table.note(f"{rows} {'left out' if skip else 'read'}, from row {hidden[0]}")


def _without_struck(table: TextTable, row: int, cells: list[str]) -> list[str]:
    """A struck cell strikes out its row, unless it is one value of a strength and a stress side by side."""
    struck = {index for index in range(len(cells)) if (row, index) in table.formatting.struck}
    roles = [*map(headings.measured_role, table.header)] if struck else []
    if struck and not ({*roles} >= {*headings.ROLES} and any(roles[index] for index in struck)):
        return []
    return ["" if index in struck else cell for index, cell in enumerate(cells)]
