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
_TRUE = ("1", "true")
_FORMAT_PIECE = re.compile(r'"[^"]*"|\\.|[_*].|\[[^\]]*\]|general|[#0?][#0?,.]*(?:e[+-]0+)?|.', re.IGNORECASE)
_CONDITION = re.compile(r"\[(<=|>=|<>|<|>|=)(-?[\d.]+)\]")
_COMPARE = {"<": lt, "<=": le, ">": gt, ">=": ge, "=": eq, "<>": ne}

Condition = tuple[str, str] | None  # a comparison and a number


class Workbook:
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
        ranges = map(range_boundaries, map(bytes.decode, re.findall(rb"mergeCell\s+ref=.([A-Z\d:]+)", xml)))
        last_rows = {(top, left - 1): bottom for left, top, _, bottom in ranges}
        reaching: dict[int, tuple[int, str]] = {}  # by column: how far down a merged cell reaches, and its text
        number = 0
        for _, element in iterparse(io.BytesIO(xml)):
            if element.tag.endswith("}col") and element.get("hidden") in _TRUE:
                first, last = int(element.attrib["min"]), min(int(element.attrib["max"]), 2**14)
                formatting.hidden_columns.update(range(first - 1, last))
            if not element.tag.endswith("}row"):
                continue
            number = int(element.get("r", number + 1))
            if cells := dict(self._cells(element, number, formatting)):
                if element.get("hidden") in _TRUE or element.get("ht") == "0":
                    formatting.hidden_rows.add(number)
                for column, (last, text) in reaching.items():
                    if number <= last:
                        cells[column] = text
                        formatting.merged.add((number, column))
                reaching |= {at: (last_rows[number, at], cells[at]) for at in cells if (number, at) in last_rows}
                yield number, [cells.get(column, "") for column in range(max(cells) + 1)]
            element.clear()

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
        kind, value = cell.get("t", "n"), parts["v"].text if "v" in parts else None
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
        if _is_date(code) and 0 <= float(value) < 2_958_466:  # up to the year 9999
            return str(from_excel(float(value), self._epoch))
        return _number(float(value), code)


_is_date = functools.cache(is_date_format)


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
    if value.is_integer() and abs(value) < 1e16:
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
    condition, sides, side = None, ["", ""], 0
    for piece in [*_FORMAT_PIECE.findall(code), ";"]:
        if piece == ";":
            sections.append((condition, (sides[0].strip(BLANKS), sides[1].strip(BLANKS))))
            condition, sides, side = None, ["", ""], 0
        elif found := _CONDITION.fullmatch(piece):
            condition = found[1], found[2]
        elif piece[0] in "#0?" or piece.lower() in ("general", "@"):
            sides[1], side = "," * (len(piece) - len(piece.rstrip(","))), 1  # each last comma divides by 1,000
        elif piece[0] not in "[_*%":  # colours, padding, and a percentage of the stored fraction
            sides[side] += piece.strip('"').removeprefix("\\")
    return sections
