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
NO_SEPARATOR = "\x1f"  # a character that no file has, so that each line is one cell
SEARCHED_CHARACTERS = 2_000_000  # from the top of a file, for its separator
_ZIP_SIGNATURE = b"PK\3\4"
SEPARATORS = ("\t", ";", "|", ",")  # commas last: they also turn up inside names and numbers
# Where every column means something, only these are passed over: any other unknown name may be a slip.
REMARK_COLUMNS = {"note", "notes", "remark", "remarks", "comment", "comments"}

HeaderScore = Callable[[list[str]], int]  # how much a row looks like the caller's header; 0 for not at all


def plain(name: str) -> str:
    """A heading in lower case, without accents or punctuation."""
    letters = "".join(c for c in unicodedata.normalize("NFKD", name.casefold()) if not unicodedata.combining(c))
    return " ".join(re.findall(r"[^\W_]+", letters))


def decoded(path: Path, encoding: str | None = None) -> str:
    """The text of a file, as a spreadsheet or an editor saves it."""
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
    best = 0
    where = 0
    for index, (_, cells) in enumerate(rows):
        points = score(cells)
        under_title = index == where + 1 and sum(map(bool, rows[where][1])) == 1
        if points > best or (points == best > 0 and under_title):
            best = points
            where = index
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
        return read_bytes(self.path, len(_ZIP_SIGNATURE)) == _ZIP_SIGNATURE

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
        """Take the first rows, and return them with their score and the header's index. A score of 0 means no table."""
        top = self._first_rows(rows)
        if self.header_row is None:
            start = max(0, len(top) - 2 * HEADER_WITHIN)  # a header is not far up in a long comment
            points, where = self.find_header(top[start:])
            return top, points, where + start if where >= 0 else -1
        numbers = [number for number, _ in top]
        if not top or (self.header_row and self.header_row not in numbers):
            return top, 0, -1
        where = numbers.index(self.header_row) if self.header_row else -1
        start = max(where, 0)
        points, _ = self.find_header(top[start : start + HEADER_WITHIN])
        return top, 1 + points, where

    def _first_rows(self, rows: Iterator[Row]) -> list[Row]:
        """The rows to search. Comments do not count towards their limit, nor do the rows down to a stated header."""
        top = []
        counted = 0
        for number, cells in rows:
            top.append((number, cells))
            if number > (self.header_row or 0) and not is_comment(cells):
                counted += 1
            if counted == HEADER_WITHIN:
                break
        return top

    def _fill(self, table: TextTable, rows: Iterator[Row]) -> Iterator[TextTable]:
        """The table with its header and rows, if these rows hold one."""
        top, points, where = self.search(rows)
        if not points:
            return
        if where >= 0:
            table.above = top[:where]
            table.header = top[where][1]
            body = top[where + 1 :]
        else:
            table.above = list(itertools.takewhile(lambda row: is_comment(row[1]), top))
            body = top[len(table.above) :]
            table.header = [""] * _width(body)
        body += itertools.islice(rows, self.most_rows)
        if table.sheet:  # where no separator can have gone astray
            table.header += [""] * (_width(body) - len(table.header))
        _fit_to_header(table, body)
        # A header is repeated where two exports were joined. One of numbers alone cannot be told from a row.
        repeated = None if all(map(is_number, table.header)) else table.header
        table.rows = [row for row in body if row[1] != repeated]
        if len(table.rows) > self.most_rows or next(rows, None):
            raise table.error(None, f"more rows than the limit of {self.most_rows:,}")
        yield table

    def _separated_text(self) -> Iterator[TextTable]:
        text, table = self.text()
        if self.separator:
            table.separator = self.separator
        else:
            start = text[:SEARCHED_CHARACTERS]
            merits = {separator: self._merit(start, separator) for separator in (*SEPARATORS, NO_SEPARATOR)}
            table.separator = max(merits, key=merits.__getitem__)
            if not merits[table.separator]:
                return
        yield from self._fill(table, _split_rows(text, table.separator, blame=table))

    def _merit(self, text: str, separator: str) -> int:
        """The score of the table that a separator gives. It must divide the header, or else the first row."""
        top, points, where = self.search(_split_rows(text, separator))
        if separator == NO_SEPARATOR or not points:
            return points
        if separator == "," and _cuts_spaced_numbers(top[where + 1 :]):
            return 0
        rows = (cells for _, cells in top if not is_comment(cells))
        first = top[where][1] if where >= 0 else next(rows, [])
        return points if len(first) > 1 else 0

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


def _split_rows(text: str, separator: str, blame: TextTable | None = None) -> Iterator[Row]:
    """The rows that are not empty. A fault in the text is an error of the table `blame`, if one is given."""
    reader = csv.reader(io.StringIO(text, newline=None), delimiter=separator, skipinitialspace=True)
    odd_quotes = text.count('"') % 2
    try:
        for number, raw in enumerate(reader, 1):
            # An open quotation mark would swallow the rows below it without a word.
            if blame and odd_quotes and reader.line_num != number:
                raise blame.error(number, "a quotation mark is never closed")
            cells = [cell.strip(BLANKS) for cell in raw]
            if any(cells):
                yield number, cells
    except csv.Error as error:
        if blame:
            raise blame.error(reader.line_num, str(error)) from None


def _cuts_spaced_numbers(rows: list[Row]) -> bool:
    """Whether commas cut most rows inside a number that follows a gap, as in `41,2   21,5`.

    `Bolt 1,412` may be two cells. So one space is a gap only under a row with no comma, which is the true header.
    """
    has_own_header = bool(rows) and len(rows[0][1]) == 1 and not is_comment(rows[0][1])
    gap = r"\s" if has_own_header else r"\s\s"
    cut = [cells for _, cells in rows if re.search(rf"{gap}\d+,\d", ",".join(cells))]
    return 2 * len(cut) > len(rows)


def _width(rows: list[Row]) -> int:
    return max((len(cells) for _, cells in rows), default=1)


def _fit_to_header(table: TextTable, rows: list[Row]) -> None:
    """Make each row as wide as the header, by adding or removing empty cells."""
    width = len(table.header)
    for number, cells in rows:
        if len(cells) == width:
            continue
        if any(cells[width:]):
            advice = "is a separator inside a value? If it is in a title above the header, delete that title"
            raise table.error(number, f"more cells than the {width} in the header", advice)
        cells[:] = cells[:width] + [""] * (width - len(cells))


def as_text_cell(text: str) -> str:
    """Text that a spreadsheet will not run as a formula."""
    like_a_formula = text.lstrip().startswith(("=", "+", "-", "@")) or text.startswith(("\t", "\r"))
    return f"'{text}" if like_a_formula else text
