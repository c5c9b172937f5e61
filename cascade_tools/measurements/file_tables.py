"""The tables to read in a file of measurements, each with one row of headings."""

import functools
import itertools
import re
from pathlib import Path

from cascade.reading.numerals import is_number
from cascade.reading.spreadsheet import HEADER_WITHIN, NO_SEPARATOR, TableFinder, is_comment
from cascade.reading.text_table import Row, TextTable
from cascade_engine.errors import InputError
from cascade_tools.measurements import header_row, headings, units, words
from cascade_tools.measurements.headings import is_value
from cascade_tools.measurements.hidden_rows import settle_hidden_rows
from cascade_tools.measurements.line_splitting import is_rule
from cascade_tools.measurements.reading_options import ReadingOptions
from cascade_tools.measurements.space_separated import spaced_tables
from cascade_tools.measurements.stacked_headers import join_header_rows

LEAST_NUMBERED_ROWS = 4
LEAST_FLAGGED_ROWS = 6
MOST_DIGIT_GROUPS = 3  # in one number, such as 1 250 000
MOST_ACROSS = 3  # a bare table with more columns than this, and no more rows, lies on its side


def tables_to_read(path: Path, options: ReadingOptions) -> list[TextTable]:
    """The tables of a file, with a heading over each column and at least one row."""
    wanted = _wanted_sheets(_all_tables(path, options), options)
    for table in wanted:
        if options.header_row is None:
            _check_above_header(table)
        if table.rows and not any(table.header):
            _check_headless(table, options)
        if options.separator and not table.sheet:
            _check_stated_separator(table, options.separator, options.decimal)
        if len(table.header) == 1 and table.rows:
            _check_one_column(table, options)
        table.header = [name or f"column {at}" for at, name in enumerate(table.header, 1)]
        settle_hidden_rows(table, options)
        if not table.rows:
            raise table.error(None, "there are no values under the header")
    return wanted


def _wanted_sheets(tables: list[TextTable], options: ReadingOptions) -> list[TextTable]:
    """The sheets that the user named. Otherwise, sheets that name no role give way to those that do."""
    if options.sheets and tables[0].sheet:
        names = [name.casefold() for name in options.sheets]
        wanted = [table for table in tables if table.sheet.casefold() in names]
        if not wanted:
            advice = f"set sheet to one of {[table.sheet for table in tables]}"
            raise tables[0].error(None, f"no sheet named {options.sheets[0]!r} has a table", advice)
        return wanted
    wanted = [table for table in tables if _names_a_role(table, options)] or tables
    for table in tables:
        if table not in wanted:
            wanted[0].notes.append(f"{table.name} was not read: its header names no strength or stress")
    return wanted


def _names_a_role(table: TextTable, options: ReadingOptions) -> bool:
    in_header = header_row.header_score(table.header, options.named) >= header_row.NAMES_A_ROLE
    return in_header or bool(headings.role_of(table.title))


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
        table.rows = [row for row in table.rows if not _is_drawn_line(row[1])]
        join_header_rows(table)
        table.below = _footnotes(table)
    return [table for table in tables if len(table.below) < len(table.rows)] or tables


def _is_drawn_line(cells: list[str]) -> bool:
    return not cells[0][:1].isdigit() and is_rule("".join(cells))  # the first test is only for speed


def _footnotes(table: TextTable) -> list[Row]:
    """The rows under the last that has a value."""
    from_the_foot = itertools.takewhile(lambda row: not any(map(is_value, row[1])), reversed(table.rows))
    return list(from_the_foot)[::-1]


def _holds_spaced_columns(table: TextTable) -> bool:
    """Whether what was read as one column has spaces between columns, perhaps inside a frame of bars."""
    top = [cells for _, cells in table.rows[:HEADER_WITHIN]]
    spaced = [cell for cells in top for cell in cells if len(cell.split()) > 1]
    if table.separator == "|" and any(re.match(r"\S*\d\s{2,}\S", cell) for cell in spaced):
        return True
    divided = sum(any(cells[1:]) for cells in top)
    if not spaced or 2 * divided >= len(top):
        return False
    numbered = _start_with_row_numbers(spaced)
    unreadable = sum(not is_value(cell) and bool(re.search(r"\d", cell)) for cell in spaced)
    if table.separator != NO_SEPARATOR:  # which only a line or two at the top may have
        return numbered or 2 * unreadable > len(top)
    if unreadable:
        return True
    two_headings = headings.names_both_roles(table.header[0]) or bool(re.search(r"\S\s\s+\w", table.header[0]))
    like_thousands = all(re.match(r"\d+ \d", cell) for cell in spaced)
    return two_headings or (numbered and like_thousands)


def _start_with_row_numbers(cells: list[str]) -> bool:
    firsts = [cell.split()[0] for cell in cells]
    if len(firsts) < LEAST_NUMBERED_ROWS or not all(re.fullmatch(r"\d{1,3}", first) for first in firsts):
        return False
    return all(int(after) - int(before) == 1 for before, after in itertools.pairwise(firsts))


def _check_above_header(table: TextTable) -> None:
    """Values above the header that was found would be lost."""
    previous: list[str] = []
    for row, cells in table.above:
        if is_comment(cells):
            continue
        if all(is_number(cell.strip("<>+")) for cell in cells if cell):
            raise table.error(row, "a number stands above the header", "put a heading on top, or set header_row")
        if _heads_values(previous, cells):
            cause = "a second table stands above the one that would be read"
            raise table.error(row, cause, "give each its own file or sheet, or set header_row")
        previous = cells


def _heads_values(names: list[str], cells: list[str]) -> bool:
    """Whether one row is a header that names a role, and the next has a value under that name."""
    if any(map(is_value, names)) or header_row.is_setting(cells):
        return False
    return any(is_value(cell) and headings.measured_role(name) for name, cell in zip(names, cells, strict=False))


def _check_headless(table: TextTable, options: ReadingOptions) -> None:
    row, first = table.rows[0]
    by_pandas = len(first) > 1 and first == ["", *map(str, range(len(first) - 1))]  # it heads columns 0, 1, ...
    on_its_side = len(table.rows) <= MOST_ACROSS < len(first)
    if by_pandas and len(table.rows) > 1 and options.header_row is None:
        del table.rows[0]
    elif on_its_side and all(is_value(cell) for cell in first[1:] if cell):
        raise table.error(row, "the values run along the rows", "transpose them into columns")
    elif table.separator == "," and len(first) == 2 and not (options.named or options.separator):
        _join_at_decimal_commas(table, options)


def _join_at_decimal_commas(table: TextTable, options: ReadingOptions) -> None:
    """Two bare columns may be one, with decimal commas."""
    joined = [(row, [",".join(filter(None, cells))]) for row, cells in table.rows]
    if not all(is_number(text) for _, (text,) in joined):
        return
    if not options.decimal:
        row, (text,) = joined[0]
        advice = "set decimal to ',' if it is one, or separator to ',' if it is two"
        raise table.error(row, f"{text} could be one number or two", advice)
    table.header = [""]
    table.rows = joined


def _check_stated_separator(table: TextTable, separator: str, decimal: str | None) -> None:
    """A separator that divides no row must not leave two columns to be read as one."""
    if any(any(cells[1:]) for _, cells in table.rows):
        return
    heading = table.header[0]
    if len(table.header) == 1 and (other := re.search(r"[\t;|]|,(?! )", heading)):
        cause = f"the header {heading[:60]!r} is not divided by {separator!r}"
        advice = f"set separator to {other[0]!r}"
        if not is_number(heading):
            raise table.error(None, cause, advice)
        if decimal != ",":
            raise table.error(None, cause, f"{advice}, or decimal to ',' if it is one number")
    for row, (text, *_) in table.rows:
        if re.search(r"\d +[<>+-]?\d", text) and row not in dict(table.below):
            cause = f"{text[:60]!r} is not divided by {separator!r}, and nor is any other row"
            raise table.error(row, cause, "set separator to 'space', or leave it out if this is one number")


def _check_one_column(table: TextTable, options: ReadingOptions) -> None:
    """Two columns may pass for one: `400 200` with a thousands mark, and `420,1` with a decimal comma."""
    if options.decimal:
        return
    texts = [cells[0] for _, cells in table.rows]
    flagged = len(texts) >= LEAST_FLAGGED_ROWS and {text[-2:] for text in texts} == {",0", ",1"}
    grouped = all(re.fullmatch(r"[<>]?\d+( \d{3})+([.,]\d+)?\+?", text) for text in texts)
    groups = texts[0].count(" ") + 1
    if flagged or (grouped and (groups > MOST_DIGIT_GROUPS or not _is_one_name(table.header[0], groups))):
        advice = "set decimal if it is one, or separator if it is two"
        raise table.error(table.rows[0][0], f"{texts[0]} could be one number or two", advice)


def _is_one_name(heading: str, groups: int) -> bool:
    """Whether a heading names one column, though its values have this many groups of digits."""
    name = units.without_unit(heading)
    length = len(name.split())
    if length == 1 or words.is_only("strength capacity stress at_failure adjective largest value", name):
        return True
    return bool(headings.role_of(name)) and length != groups
