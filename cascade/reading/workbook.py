"""The cells of an xlsx workbook as text, and what else a person sees in them: merges, hidden rows, number formats.

The XML is read here because openpyxl's loader refuses Strict Open XML and many programs' styles, and cannot both
stream rows and report merged or hidden ones.
"""

import functools
import io
import posixpath
import re
import zlib
from collections.abc import Iterator
from operator import eq, ge, gt, le, lt, ne
from pathlib import Path
from xml.etree.ElementTree import Element, fromstring, iterparse
from zipfile import BadZipFile, ZipFile

from openpyxl.styles.numbers import BUILTIN_FORMATS, is_date_format
from openpyxl.utils import column_index_from_string, range_boundaries
from openpyxl.utils.datetime import MAC_EPOCH, WINDOWS_EPOCH, from_excel
from openpyxl.utils.escape import unescape

from cascade.reading.encodings import read_bytes
from cascade.reading.text_table import BLANKS, Row, SheetFormatting, StoredNumber
from cascade_engine.errors import InputError

MOST_UNPACKED_BYTES = 400_000_000
DAMAGE = BadZipFile, zlib.error, EOFError, LookupError, ValueError, SyntaxError, RuntimeError, OverflowError
_MOST_COLUMNS = 2**14
_END_OF_DATES = 2_958_466  # the day after the year 9999
_LARGEST_EXACT_WHOLE = 1e16
_TRUE = ("1", "true")
_FORMAT_PIECE = re.compile(r'"[^"]*"|\\.|[_*].|\[[^\]]*\]|general|[#0?][#0?,.]*(?:e[+-]0+)?|.', re.IGNORECASE)
_CONDITION = re.compile(r"\[(<=|>=|<>|<|>|=)(-?[\d.]+)\]")
_COMPARE = {"<": lt, "<=": le, ">": gt, ">=": ge, "=": eq, "<>": ne}

Condition = tuple[str, str] | None  # a comparison and a number


class Workbook:
    """An xlsx file, which is a zip archive of XML parts that refer to each other."""

    def __init__(self, path: Path) -> None:
        self._archive = ZipFile(io.BytesIO(read_bytes(path)))
        if sum(member.file_size for member in self._archive.infolist()) > MOST_UNPACKED_BYTES:
            raise InputError(f"{path}: unpacked, it is past the limit of {MOST_UNPACKED_BYTES // 10**6} MB")
        main = self._links("")["officeDocument"]
        self._parts = self._links(main)
        self._book = self._xml(main)
        strings = self._xml(self._parts.get("sharedStrings"))
        self._strings = [_rich_text(each) for each in strings.iterfind("{*}si")]
        self._styles = _styles(self._xml(self._parts.get("styles")))
        mac = any(each.get("date1904") in _TRUE for each in self._book.iterfind("{*}workbookPr"))
        self._epoch = MAC_EPOCH if mac else WINDOWS_EPOCH

    def sheets(self) -> Iterator[tuple[str, Iterator[Row], SheetFormatting]]:
        """Each sheet's name, rows and formatting, which is complete once the rows have been read."""
        for entry in self._book.iterfind("{*}sheets/{*}sheet"):
            (link,) = (value for key, value in entry.items() if key.endswith("}id"))
            formatting = SheetFormatting(hidden_sheet=entry.get("state", "visible") != "visible")
            if part := self._parts.get(link):
                for comment in self._xml(self._links(part).get("comments")).iterfind("{*}commentList/*"):
                    column, row, _, _ = range_boundaries(comment.attrib["ref"])
                    formatting.comments[row, column - 1] = " ".join(map(_rich_text, comment))
                yield entry.get("name", ""), self._rows(self._archive.read(part), formatting), formatting

    def _xml(self, part: str | None) -> Element:
        return fromstring(self._archive.read(part)) if part in self._archive.namelist() else Element("absent")

    def _links(self, part: str) -> dict[str, str]:
        """The parts that this one refers to, by id and by kind."""
        folder, name = posixpath.split(part)
        return {
            key: posixpath.normpath(posixpath.join(folder, link.attrib["Target"])).lstrip("/")
            for link in self._xml(posixpath.join(folder, "_rels", f"{name}.rels"))
            for key in (link.attrib["Id"], link.attrib["Type"].rpartition("/")[2])
        }

    def _rows(self, xml: bytes, formatting: SheetFormatting) -> Iterator[Row]:
        last_rows = _last_rows_of_merges(xml)
        reaching: dict[int, tuple[int, str]] = {}  # by column: how far down a merged cell reaches, and its text
        number = 0
        for _, element in iterparse(io.BytesIO(xml)):
            if element.tag.endswith("}col") and element.get("hidden") in _TRUE:
                first, last = int(element.attrib["min"]), int(element.attrib["max"])
                formatting.hidden_columns.update(range(first - 1, min(last, _MOST_COLUMNS)))
            if not element.tag.endswith("}row"):
                continue
            number = int(element.get("r", number + 1))
            cells = dict(self._cells(element, number, formatting))
            hidden = element.get("hidden") in _TRUE or element.get("ht") == "0"
            element.clear()
            if not cells:
                continue
            if hidden:
                formatting.hidden_rows.add(number)
            for column, (last, text) in reaching.items():
                if number <= last:
                    cells[column] = text
                    formatting.merged.add((number, column))
            for column, text in cells.items():
                if (number, column) in last_rows:
                    reaching[column] = last_rows[number, column], text
            yield number, [cells.get(column, "") for column in range(max(cells) + 1)]

    def _cells(self, row: Element, number: int, formatting: SheetFormatting) -> Iterator[tuple[int, str]]:
        column = -1
        for cell in row:
            letters = cell.get("r", "").rstrip("0123456789")
            column = column_index_from_string(letters) - 1 if letters else column + 1
            code, struck = self._styles.get(int(cell.get("s", 0)), ("General", False))
            if text := self._text(cell, code):
                if struck:
                    formatting.struck.add((number, column))
                yield column, text

    def _text(self, cell: Element, code: str) -> str:
        parts = {part.tag.rpartition("}")[2]: part for part in cell}
        kind = cell.get("t", "n")  # n for a number, s for a shared string, b for true or false
        value = parts["v"].text if "v" in parts else None
        if "is" in parts:
            return _rich_text(parts["is"])
        if not value:
            # A formula that was never calculated keeps its text, so that it cannot pass for an empty cell.
            return f"={parts['f'].text or ''}" if "f" in parts and kind == "n" else ""
        if kind == "s":
            return self._strings[int(value)]
        if kind == "b":
            return str(value in _TRUE)
        if kind != "n":
            return value.strip(BLANKS)
        if _is_date(code) and 0 <= float(value) < _END_OF_DATES:
            return str(from_excel(float(value), self._epoch))
        return _number(float(value), code)


_is_date = functools.cache(is_date_format)


def _last_rows_of_merges(xml: bytes) -> dict[tuple[int, int], int]:
    """The last row of each merged cell, by its first row and column. A sheet lists them after all its rows."""
    references = re.findall(rb"mergeCell\s+ref=.([A-Z\d:]+)", xml)
    ranges = (range_boundaries(reference.decode("ascii")) for reference in references)
    return {(top, left - 1): bottom for left, top, _, bottom in ranges}


def _rich_text(element: Element) -> str:
    pieces = [*element.iterfind("{*}t"), *element.iterfind("{*}r/{*}t")]
    return unescape("".join(piece.text or "" for piece in pieces)).strip(BLANKS)


def _styles(styles: Element) -> dict[int, tuple[str, bool]]:
    """Each style's number format, and whether it strikes its text through."""
    own = {int(each.attrib["numFmtId"]): each.get("formatCode", "") for each in styles.iterfind("{*}numFmts/*")}
    struck = {
        str(index)
        for index, font in enumerate(styles.iterfind("{*}fonts/*"))
        if any(each.get("val", "1") in _TRUE for each in font.iterfind("{*}strike"))
    }
    codes = BUILTIN_FORMATS | own
    return {
        index: (codes.get(int(style.get("numFmtId", 0))) or "General", style.get("fontId") in struck)
        for index, style in enumerate(styles.iterfind("{*}cellXfs/*"))
    }


def _number(value: float, code: str) -> StoredNumber:
    if value.is_integer() and abs(value) < _LARGEST_EXACT_WHOLE:
        zeros = len(code) if set(code) == {"0"} else 0  # an id shown with leading zeros
        number = StoredNumber(str(int(value)).zfill(zeros))
    else:
        number = StoredNumber(repr(value))
    if code != "General" and value >= 0:
        number.marks = next((marks for applies, marks in _sections(code) if _holds(applies, value)), ("", ""))
    return number


def _holds(condition: Condition, value: float) -> bool:
    return condition is None or _COMPARE[condition[0]](value, float(condition[1]))


@functools.cache
def _sections(code: str) -> list[tuple[Condition, tuple[str, str]]]:
    """For each section of a number format: its condition, and the text that it puts before and after the digits."""
    sections: list[tuple[Condition, tuple[str, str]]] = []
    pieces: list[str] = []
    for piece in [*_FORMAT_PIECE.findall(code), ";"]:
        if piece == ";":
            sections.append(_section(pieces))
            pieces = []
        else:
            pieces.append(piece)
    return sections


def _section(pieces: list[str]) -> tuple[Condition, tuple[str, str]]:
    condition: Condition = None
    before = after = ""
    past_digits = False
    for piece in pieces:
        if found := _CONDITION.fullmatch(piece):
            condition = found[1], found[2]
        elif piece[0] in "#0?" or piece.lower() in ("general", "@"):
            past_digits = True
            after = piece.removeprefix(piece.rstrip(","))  # each last comma divides by 1,000
        elif piece[0] in "[_*%":
            continue  # colours, padding, and a percentage of the stored fraction
        elif past_digits:
            after += _literal(piece)
        else:
            before += _literal(piece)
    return condition, (before.strip(BLANKS), after.strip(BLANKS))


def _literal(piece: str) -> str:
    return piece.strip('"').removeprefix("\\")
