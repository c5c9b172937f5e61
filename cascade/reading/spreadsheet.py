"""The one reader of users' tables: CSV, TSV or xlsx, however it was saved. Cells come back as text."""

import csv
import io
import itertools
import re
import unicodedata
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path

from cascade.reading.encodings import decode, note_on_guess, read_bytes
from cascade.reading.numerals import is_number
from cascade.reading.text_table import BLANKS, Row, TextTable
from cascade_engine.errors import InputError

MOST_ROWS = 2_500_000
HEADER_WITHIN = 50
NO_SEPARATOR = "\x1f"
SEPARATORS = ("\t", ";", "|", ",")  # commas last: they also turn up inside names and numbers
# Where every column means something, only these are passed over: any other unknown name may be a slip.
REMARK_COLUMNS = {"note", "notes", "remark", "remarks", "comment", "comments"}

HeaderScore = Callable[[list[str]], int]  # how much a row looks like the caller's header; 0 for not at all


def plain(name: str) -> str:
    """A heading in lower case, without accents or punctuation."""
    letters = "".join(c for c in unicodedata.normalize("NFKD", name.casefold()) if not unicodedata.combining(c))
    return " ".join(re.findall(r"[^\W_]+", letters))


def decoded(path: Path, encoding: str | None = None) -> str:
    """The text of a file in any encoding that a spreadsheet or an editor saves."""
    return decode(path, encoding)[0]


def is_comment(cells: list[str]) -> bool:
    """Whether a row starts with #, other than in an id such as #12 or an error such as #N/A."""
    return bool(re.match(r"#(?!\d|N/A|[A-Z/0]+[!?])", cells[0]))


def read_table(
    path: str | Path, score: HeaderScore, wanted: str, most_rows: int = MOST_ROWS, encoding: str | None = None
) -> TextTable:
    """The table in a text file, or in the one sheet of a workbook that has one. `wanted` describes the header."""
    tables = TableFinder(Path(path), lambda rows: _header_of(rows, score), encoding, most_rows=most_rows).tables()
    if not tables:
        raise InputError(f"{path}: found no header with {wanted} in the first {HEADER_WITHIN} rows")
    first, *others = tables
    if others:
        raise first.error(None, f"{others[0].source} has a table too", "keep one such sheet")
    if hidden := [row for row, _ in first.rows if row in first.formatting.hidden_rows]:
        first.note(f"hidden rows were read too ({len(hidden)}, the first being row {hidden[0]})")
    return first


def _header_of(rows: list[Row], score: HeaderScore) -> tuple[int, int]:
    """The best score and its row's index. On a tie the first wins, unless it is a title right above the other."""
    best, where = 0, 0
    for index, (_, cells) in enumerate(rows):
        points = score(cells)
        if points > best or (points == best > 0 and index == where + 1 and sum(map(bool, rows[where][1])) == 1):
            best, where = points, index
    return best, where


@dataclass
class TableFinder:
    """Finds the tables of a file. What the user has not stated is searched for."""

    path: Path
    # From some rows: how much they look like the caller's table, and the header's index (-1 if it has none).
    find_header: Callable[[list[Row]], tuple[int, int]]
    encoding: str | None = None
    separator: str | None = None
    header_row: int | None = None  # 0 for none
    most_rows: int = MOST_ROWS

    def is_workbook(self) -> bool:
        return read_bytes(self.path, 4) == b"PK\3\4"

    def tables(self) -> list[TextTable]:
        return list(self._sheets() if self.is_workbook() else self._separated_text())

    def text(self) -> tuple[str, TextTable]:
        """The file's text, and an empty table that says where it is from."""
        text, taken = decode(self.path, self.encoding)
        if max(text.count("\n"), text.count("\r")) > MOST_ROWS:
            raise InputError(f"{self.path}: more rows than the limit of {MOST_ROWS:,}")
        notes = [note_on_guess(self.path.name, text, taken)] if taken and not self.encoding else []
        return text, TextTable(str(self.path), self.path.name, encoding=taken, notes=notes)

    def search(self, rows: Iterator[Row]) -> tuple[list[Row], int, int]:
        """Takes the first rows, not counting comments. Returns them, their score and the header's index."""
        top, counted = [], 0
        while counted < HEADER_WITHIN and (row := next(rows, None)):
            top.append(row)
            counted += row[0] > (self.header_row or 0) and not is_comment(row[1])
        if self.header_row is None:
            start = max(0, len(top) - 2 * HEADER_WITHIN)  # a header is not far up in a long comment
            points, where = self.find_header(top[start:])
            return top, points, where + start if where >= 0 else -1
        numbers = [0, *(number for number, _ in top)]
        if not top or self.header_row not in numbers:
            return top, 0, -1
        where = numbers.index(self.header_row) - 1
        return top, 1 + self.find_header(top[max(where, 0) :][:HEADER_WITHIN])[0], where

    def _fill(self, table: TextTable, rows: Iterator[Row]) -> Iterator[TextTable]:
        """The table with its header and rows, if these rows hold one."""
        top, points, where = self.search(rows)
        if not points:
            return
        table.above = top[:where] if where >= 0 else [*itertools.takewhile(lambda row: is_comment(row[1]), top)]
        body = top[len(table.above) + (where >= 0) :]
        table.header = top[where][1] if where >= 0 else [""] * max((len(cells) for _, cells in body), default=1)
        body += itertools.islice(rows, self.most_rows)
        if table.sheet:  # where no separator can have gone astray
            table.header += [""] * (max((len(cells) for _, cells in body), default=0) - len(table.header))
        width = len(table.header)
        for number, cells in body:
            if len(cells) != width:
                if any(cells[width:]):
                    cause = f"more cells than the {width} in the header"
                    raise table.error(number, cause, "is a separator inside a value?")
                cells[:] = cells[:width] + [""] * (width - len(cells))
        # A header is repeated where two exports were joined. One of numbers alone cannot be told from a row.
        repeated = None if all(map(is_number, table.header)) else table.header
        table.rows = [row for row in body if row[1] != repeated]
        if len(table.rows) > self.most_rows or next(rows, None):
            raise table.error(None, f"more rows than the limit of {self.most_rows:,}")
        yield table

    def _separated_text(self) -> Iterator[TextTable]:
        text, table = self.text()
        odd_quotes = text.count('"') % 2

        def rows(text: str, separator: str, strict: bool = False) -> Iterator[Row]:
            reader = csv.reader(io.StringIO(text, newline=None), delimiter=separator, skipinitialspace=True)
            try:
                for number, raw in enumerate(reader, 1):
                    # An open quotation mark would swallow the rows below it without a word.
                    if strict and odd_quotes and reader.line_num != number:
                        raise table.error(number, "a quotation mark is never closed")
                    if any(cells := [cell.strip(BLANKS) for cell in raw]):
                        yield number, cells
            except csv.Error as error:
                if strict:
                    raise table.error(reader.line_num, str(error)) from None

        def merit(separator: str) -> int:
            top, points, where = self.search(rows(text[:2_000_000], separator))
            first = [top[where]] if points and where >= 0 else [row for row in top if not is_comment(row[1])][:1]
            return points if separator == NO_SEPARATOR or any(cells[1:] for _, cells in first) else 0

        table.separator = self.separator or max((*SEPARATORS, NO_SEPARATOR), key=merit)
        if self.separator or merit(table.separator):
            yield from self._fill(table, rows(text, table.separator, strict=True))

    def _sheets(self) -> Iterator[TextTable]:
        from cascade.reading import workbook  # here, since it needs openpyxl

        try:
            for sheet, rows, formatting in workbook.Workbook(self.path).sheets():
                table = TextTable(f"{self.path} [{sheet}]", f"{self.path.name} [{sheet}]", sheet=sheet)
                yield from self._fill(replace(table, formatting=formatting), rows)
        except InputError:
            raise
        except workbook.DAMAGE:
            raise InputError(f"{self.path}: this is not a readable xlsx workbook; save it as CSV or xlsx") from None


def as_text_cell(text: str) -> str:
    """Text that a spreadsheet will not run as a formula."""
    return f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@")) or text.startswith(("\t", "\r")) else text
