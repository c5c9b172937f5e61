"""The one reader of users' tables: CSV, TSV or xlsx, however it was saved. Cells come back as text."""

import csv
import functools
import io
import itertools
import re
import unicodedata
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path

from cascade_engine.errors import InputError
from cascade_engine.files.encodings import decode, note_on_guess, read_bytes
from cascade_engine.files.text_table import BLANKS, Row, TextTable

MOST_ROWS = 2_500_000
HEADER_WITHIN = 50
NO_SEPARATOR = "\x1f"
SEPARATORS = ("\t", ";", "|", ",")  # commas last: they also turn up inside names and numbers
# Where every column means something, only these are passed over: any other unknown name may be a slip.
REMARK_COLUMNS = {"note", "notes", "remark", "remarks", "comment", "comments"}

HeaderScore = Callable[[list[str]], int]  # how much a row looks like the caller's header; 0 for not at all
# From a file's first rows: how much they look like the caller's table, and the header's index (-1 if it has none).
HeaderFinder = Callable[[list[Row]], tuple[int, int]]


def plain(name: str) -> str:
    """A heading in lower case, without accents or punctuation."""
    letters = "".join(c for c in unicodedata.normalize("NFKD", name.casefold()) if not unicodedata.combining(c))
    return " ".join(re.findall(r"[^\W_]+", letters))


def decoded(path: Path, encoding: str | None = None) -> str:
    """The text of a file in any encoding that a spreadsheet or an editor saves."""
    return decode(path, encoding)[0]


def is_workbook(path: Path) -> bool:
    return read_bytes(path, 4) == b"PK\3\4"


def read_table(
    path: str | Path, score: HeaderScore, wanted: str, most_rows: int = MOST_ROWS, encoding: str | None = None
) -> TextTable:
    """The table in a text file, or in the one sheet of a workbook that has one. `wanted` describes the header."""
    tables = find_tables(Path(path), functools.partial(_header_of, score=score), most_rows, encoding)
    if not tables:
        raise InputError(f"{path}: found no header with {wanted} in the first {HEADER_WITHIN} rows")
    first, *others = tables
    if others:
        raise first.error(None, f"{others[0].source} has a table too; keep one such sheet")
    if hidden := [row for row, _ in first.rows if row in first.formatting.hidden_rows]:
        first.notes.append(
            f"{first.name}: hidden rows were read too ({len(hidden)}, the first being row {hidden[0]})"
        )
    return first


def find_tables(
    path: Path, find: HeaderFinder, most_rows: int = MOST_ROWS, encoding: str | None = None
) -> list[TextTable]:
    return list(_sheets(path, find, most_rows) if is_workbook(path) else _text(path, find, most_rows, encoding))


def read_text(path: Path, encoding: str | None) -> tuple[str, TextTable]:
    """A file's text, and an empty table that says where it is from."""
    text, taken = decode(path, encoding)
    if max(text.count("\n"), text.count("\r")) > MOST_ROWS:
        raise InputError(f"{path}: more rows than the limit of {MOST_ROWS:,}")
    notes = [note_on_guess(path.name, text, taken)] if taken and not encoding else []
    return text, TextTable(str(path), [], [], name=path.name, encoding=taken, notes=notes)


def _header_of(rows: list[Row], score: HeaderScore) -> tuple[int, int]:
    """The best score and its row's index. On a tie the first wins, unless it is a title right above the other."""
    best, where = 0, 0
    for index, (_, cells) in enumerate(rows):
        points = score(cells)
        if points > best or (points == best > 0 and index == where + 1 and sum(map(bool, rows[where][1])) == 1):
            best, where = points, index
    return best, where


def _fill(table: TextTable, rows: Iterator[Row], find: HeaderFinder, most_rows: int) -> Iterator[TextTable]:
    """The table with its header and rows, if these rows hold one."""
    top = list(itertools.islice(rows, HEADER_WITHIN))
    points, where = find(top)
    if not points:
        return
    table.above = top[: max(where, 0)]
    table.header = top[where][1] if where >= 0 else [""] * max(len(cells) for _, cells in top)
    body = list(itertools.islice(itertools.chain(top[where + 1 :], rows), most_rows + HEADER_WITHIN))
    if table.sheet:  # where no separator can have gone astray
        table.header += [""] * (max((len(cells) for _, cells in body), default=0) - len(table.header))
    width = len(table.header)
    for number, cells in body:
        if len(cells) != width:
            if any(cells[width:]):
                raise table.error(
                    number, f"more cells than the {width} in the header; is a separator inside a value?"
                )
            cells = cells[:width] + [""] * (width - len(cells))
        if cells != table.header:  # a header repeated where two exports were joined
            table.rows.append((number, cells))
    if len(table.rows) > most_rows or next(rows, None):
        raise table.error(None, f"more rows than the limit of {most_rows:,}")
    yield table


def _text(path: Path, find: HeaderFinder, most_rows: int, encoding: str | None) -> Iterator[TextTable]:
    text, table = read_text(path, encoding)
    odd_quotes = text.count('"') % 2

    def rows(text: str, separator: str, strict: bool = False) -> Iterator[Row]:
        reader = csv.reader(io.StringIO(text, newline=None), delimiter=separator, skipinitialspace=True)
        try:
            for number, raw in enumerate(reader, 1):
                # An open quotation mark would swallow the rows below it without a word.
                if strict and reader.line_num != number and odd_quotes:
                    raise InputError(f"{path}, row {number}: a quotation mark is never closed")
                if any(cells := [cell.strip(BLANKS) for cell in raw]):
                    yield number, cells
        except csv.Error as error:
            if strict:
                raise InputError(f"{path}, row {reader.line_num}: {error}") from None

    def merit(separator: str) -> int:
        top = list(itertools.islice(rows(text[:200_000], separator), HEADER_WITHIN))
        points, where = find(top)
        return points if points and (separator == NO_SEPARATOR or len(top[max(where, 0)][1]) > 1) else 0

    separator = max((*SEPARATORS, NO_SEPARATOR), key=merit)
    if merit(separator):
        yield from _fill(replace(table, separator=separator), rows(text, separator, strict=True), find, most_rows)


def _sheets(path: Path, find: HeaderFinder, most_rows: int) -> Iterator[TextTable]:
    from cascade_engine.files import workbook

    try:
        for sheet in workbook.Workbook(path).sheets():
            source, name = (f"{file} [{sheet.name}]" for file in (path, path.name))
            table = TextTable(source, [], [], name=name, sheet=sheet.name, formatting=sheet.formatting)
            yield from _fill(table, sheet.rows, find, most_rows)
    except InputError:
        raise
    except workbook.DAMAGE:
        raise InputError(f"{path}: this is not a readable xlsx workbook; save it as CSV or xlsx") from None


def as_text_cell(text: str) -> str:
    """Text that a spreadsheet will not run as a formula."""
    return f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@")) or text.startswith(("\t", "\r")) else text


Table = TextTable  # until the classroom imports the new name
