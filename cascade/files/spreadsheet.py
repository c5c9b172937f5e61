"""The one reader of users' tables: CSV, TSV or xlsx, however it was saved. Cells come back as text."""

import codecs
import csv
import io
import itertools
import re
import unicodedata
import warnings
import zipfile
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from cascade.errors import InputError

MOST_BYTES = 100_000_000
MOST_UNPACKED_BYTES = 400_000_000
MOST_ROWS = 2_500_000
HEADER_WITHIN = 50
NO_SEPARATOR = "\x1f"
SEPARATORS = ("\t", ";", "|", ",")  # commas last: they also turn up inside names and numbers
# Where every column means something, only these are passed over: any other unknown name may be a slip.
REMARK_COLUMNS = {"note", "notes", "remark", "remarks", "comment", "comments"}
_BLANKS = " \t\r\n\xa0\u202f\u200b\ufeff"

Row = tuple[int, list[str]]
HeaderScore = Callable[[list[str]], int]  # how much a row looks like the caller's header; 0 for not at all


class StoredNumber(str):
    """A number from a workbook, whose point is a decimal point in every language."""


@dataclass
class Table:
    source: str
    header: list[str]
    rows: list[Row]  # numbered as in the file, without the empty ones, and as wide as the header
    separator: str
    above: list[Row]  # titles and notes over the header

    def error(self, row: int | None, cause: str) -> InputError:
        return InputError(f"{self.source}{f', row {row}' if row else ''}: {cause}")


def plain(name: str) -> str:
    """A heading in lower case, without accents or punctuation."""
    letters = "".join(c for c in unicodedata.normalize("NFKD", name.casefold()) if not unicodedata.combining(c))
    return " ".join(re.findall(r"[^\W_]+", letters))


def decoded(path: Path) -> str:
    """The text of a file in any encoding that a spreadsheet or an editor saves."""
    data = _read(path)
    if data.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        encodings = ["utf-32"]
    elif data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encodings = ["utf-16"]
    elif b"\0" in data[:2]:
        encodings = ["utf-16-le" if data[0] else "utf-16-be"]
    else:
        encodings = ["utf-8-sig", "cp1252", "mac-roman"]
    for encoding in encodings:
        try:
            text = data.decode(encoding).rstrip("\x1a")
        except UnicodeDecodeError:
            continue
        if "\0" not in text:
            return text
    raise InputError(f"{path}: this is not a text file or an xlsx workbook; save it as CSV or xlsx")


def _read(path: Path, count: int = -1) -> bytes:
    try:
        if path.stat().st_size > MOST_BYTES:
            raise InputError(f"{path}: the file is past the limit of {MOST_BYTES // 10**6} MB")
        with path.open("rb") as file:
            return file.read(count)
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None


def read_tables(path: str | Path, score: HeaderScore, wanted: str, most_rows: int = MOST_ROWS) -> list[Table]:
    """The table in a text file, or in each sheet of a workbook that has one. `wanted` describes the header."""
    path = Path(path)
    tables = list(_sheets(path, score, most_rows) if _read(path, 4) == b"PK\3\4" else _text(path, score, most_rows))
    if not tables:
        raise InputError(f"{path}: found no header with {wanted} in the first {HEADER_WITHIN} rows")
    return tables


def read_table(path: str | Path, score: HeaderScore, wanted: str, most_rows: int = MOST_ROWS) -> Table:
    first, *others = read_tables(path, score, wanted, most_rows)
    if others:
        raise first.error(None, f"{others[0].source} has a table too; keep one such sheet")
    return first


def _header_of(rows: list[Row], score: HeaderScore) -> tuple[int, int]:
    """The best score and its row's index. On a tie the first wins, unless it is a title right above the other."""
    best, where = 0, 0
    for index, (_, cells) in enumerate(rows):
        points = score(cells)
        if points > best or (points == best > 0 and index == where + 1 and sum(map(bool, rows[where][1])) == 1):
            best, where = points, index
    return best, where


def _table(
    source: str, rows: Iterator[Row], score: HeaderScore, most_rows: int, separator: str = ""
) -> Iterator[Table]:
    top = list(itertools.islice(rows, HEADER_WITHIN))
    points, where = _header_of(top, score)
    if not points:
        return
    table = Table(source, top[where][1], [], separator, top[:where])
    width = len(table.header)
    for number, cells in itertools.chain(top[where + 1 :], rows):
        if len(cells) != width:
            if any(cells[width:]):
                raise table.error(
                    number, f"more cells than the {width} in the header; is a separator inside a value?"
                )
            cells = cells[:width] + [""] * (width - len(cells))
        if cells != table.header:  # a header repeated where two exports were joined
            table.rows.append((number, cells))
        if len(table.rows) > most_rows:
            raise table.error(None, f"more rows than the limit of {most_rows:,}")
    yield table


def _filled(rows: Iterable[list[str]]) -> Iterator[Row]:
    return ((number, cells) for number, cells in enumerate(rows, 1) if any(cells))


def _text(path: Path, score: HeaderScore, most_rows: int) -> Iterator[Table]:
    text = decoded(path)
    if max(text.count("\n"), text.count("\r")) > MOST_ROWS:
        raise InputError(f"{path}: more rows than the limit of {most_rows:,}")

    odd_quotes = text.count('"') % 2

    def rows(text: str, separator: str, strict: bool = False) -> Iterator[Row]:
        reader = csv.reader(io.StringIO(text, newline=None), delimiter=separator, skipinitialspace=True)
        try:
            for number, cells in _filled([cell.strip(_BLANKS) for cell in cells] for cells in reader):
                # An open quotation mark would swallow the rows below it without a word.
                if strict and reader.line_num != number and odd_quotes:
                    raise InputError(f"{path}, row {number}: a quotation mark is never closed")
                yield number, cells
        except csv.Error as error:
            if strict:
                raise InputError(f"{path}, row {reader.line_num}: {error}") from None

    def merit(separator: str) -> int:
        top = list(itertools.islice(rows(text[:200_000], separator), HEADER_WITHIN))
        points, where = _header_of(top, score)
        return points if points and (separator == NO_SEPARATOR or len(top[where][1]) > 1) else 0

    separator = max((*SEPARATORS, NO_SEPARATOR), key=merit)
    yield from _table(str(path), rows(text, separator, strict=True), score, most_rows, separator)


def _sheets(path: Path, score: HeaderScore, most_rows: int) -> Iterator[Table]:
    import openpyxl  # slow to load, and most files are text

    try:
        with zipfile.ZipFile(path) as archive, warnings.catch_warnings():
            if sum(member.file_size for member in archive.infolist()) > MOST_UNPACKED_BYTES:
                raise InputError(f"{path}: unpacked, it is past the limit of {MOST_UNPACKED_BYTES // 10**6} MB")
            warnings.simplefilter("ignore")  # about styles, which do not matter here
            book, results = (
                openpyxl.load_workbook(io.BytesIO(_read(path)), True, data_only=only) for only in (False, True)
            )
        for sheet in book.worksheets:
            rows = _filled(_sheet_rows(sheet, results[sheet.title]))
            yield from _table(f"{path} [{sheet.title}]", rows, score, most_rows)
    except InputError:
        raise
    except (zipfile.BadZipFile, KeyError, ValueError, OSError, SyntaxError):
        raise InputError(f"{path}: this is not a readable xlsx workbook; save it as CSV or xlsx") from None


def _sheet_rows(sheet: Any, results: Any) -> Iterator[list[str]]:
    for each in (sheet, results):
        each.reset_dimensions()  # some programs store a wrong size, which would cut rows off
    computed = enumerate(results.iter_rows())  # read only as far as the last formula
    for index, row in enumerate(sheet.iter_rows()):
        if any(cell.data_type == "f" for cell in row):
            stored = next(cells for number, cells in computed if number == index)
            # A formula that was never calculated keeps its text, so that it cannot pass for an empty cell.
            row = [
                old if new.value is None and new.data_type == "n" else new
                for old, new in zip(row, stored, strict=True)
            ]
        yield [_cell_text(cell) for cell in row]


def _cell_text(cell: Any) -> str:
    value = cell.value
    if isinstance(value, bool) or not isinstance(value, int | float):
        return "" if value is None else str(value).strip(_BLANKS)
    if value == int(value) and abs(value) < 1e16:
        zeros = cell.number_format if set(cell.number_format) == {"0"} else ""  # an id shown with leading zeros
        return StoredNumber(str(int(value)).zfill(len(zeros)))
    return StoredNumber(repr(value))


def as_text_cell(text: str) -> str:
    """Text that a spreadsheet will not run as a formula."""
    return f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@")) or text.startswith(("\t", "\r")) else text
