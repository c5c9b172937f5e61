"""What a table is made of, whatever file it came from."""

import re
from dataclasses import dataclass, field

from cascade_engine.errors import InputError

BLANKS = " \t\r\n\xa0\u202f\u200b\ufeff"

Row = tuple[int, list[str]]


class AmbiguousFileError(InputError):
    """A file could mean more than one thing. `option` names the option that would settle it."""

    def __init__(self, message: str, option: str = "") -> None:
        super().__init__(message)
        self.option = option


class StoredNumber(str):
    """A number from a workbook, whose point is a decimal point in every language."""

    marks = ("", "")  # what its number format shows before and after it, such as > or kN


@dataclass
class SheetFormatting:
    """What a sheet shows besides its text. Rows count from 1, columns from 0, and a cell is (row, column)."""

    hidden_sheet: bool = False
    hidden_rows: set[int] = field(default_factory=set)
    hidden_columns: set[int] = field(default_factory=set)
    struck: set[tuple[int, int]] = field(default_factory=set)
    comments: dict[tuple[int, int], str] = field(default_factory=dict)
    merged: set[tuple[int, int]] = field(default_factory=set)  # cells that repeat the merged one above them


@dataclass
class TextTable:
    """A table whose cells are still text, and where it came from."""

    source: str
    name: str  # the source without its folder
    header: list[str] = field(default_factory=list)
    rows: list[Row] = field(default_factory=list)  # numbered as in the file, not empty, and as wide as the header
    separator: str = ""
    above: list[Row] = field(default_factory=list)  # titles and notes over the header
    below: list[Row] = field(default_factory=list)  # footnotes, where the caller has set them aside
    sheet: str = ""
    encoding: str = ""  # empty for Unicode
    notes: list[str] = field(default_factory=list)
    formatting: SheetFormatting = field(default_factory=SheetFormatting)

    @property
    def title(self) -> str:
        """The sheet's name, or else the file's."""
        return self.sheet or self.name.rpartition(".")[0] or self.name

    @property
    def around(self) -> list[Row]:
        return [*self.above, *self.below]

    def note(self, text: str) -> None:
        self.notes.append(f"{self.name}: {text}")

    def error(self, row: int | None, cause: str, advice: str = "") -> InputError:
        """An error at this row. Advice such as "set decimal" names the option that settles it."""
        message = f"{cause}; {advice}" if advice else cause
        if self.encoding and not message.isascii():
            message += f" (the file was read as {self.encoding}; if its words are garbled, set encoding)"
        place = f"{self.source}, row {row}" if row else self.source
        message = f"{place}: {message}"
        option = re.search(r"\bset (\w+)", advice)
        return AmbiguousFileError(message, option[1]) if option else InputError(message)
