"""Numbers as people write them: decimal points or commas, with or without thousands marks."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from decimal import Decimal

from cascade.reading.text_table import StoredNumber, TextTable
from cascade_engine.errors import InputError

MARKS = ".,"
OTHER_MARK = {".": ",", ",": "."}
_GROUPING = " \xa0\u202f\u2009'’"  # spaces and apostrophes, which group thousands whatever the decimal mark
_SMALL = 100  # beside decimals below this, a number in the thousands is unlikely

Cell = tuple[int, str]  # its row and its text


def _number_pattern(mark: str) -> re.Pattern[str]:
    grouped = rf"[1-9]\d{{0,2}}(?:[{OTHER_MARK[mark]}{_GROUPING}]\d{{3}})+"
    digits = rf"(?:\d+|{grouped})(?:[{mark}]\d*)?|[{mark}]\d+"
    exponent = r"[eE][+-]?\d{1,3}"
    return re.compile(rf"[+-]?(?:{digits})(?:{exponent})?", re.ASCII)


_NUMBER = {mark: _number_pattern(mark) for mark in MARKS}
_TO_STANDARD = {mark: str.maketrans(mark, ".", OTHER_MARK[mark] + _GROUPING) for mark in MARKS}


def standard_form(text: str, mark: str) -> str | None:
    """The number with a decimal point and all its digits, or None if `text` is not a number."""
    if isinstance(text, StoredNumber):
        return str(text)
    text = text.replace("−", "-")
    return text.translate(_TO_STANDARD[mark]) if _NUMBER[mark].fullmatch(text) else None


def is_number(text: str) -> bool:
    return any(standard_form(text, mark) for mark in MARKS)


@dataclass
class _Evidence:
    """What some cells show of their decimal mark."""

    proof: dict[str, Cell] = field(default_factory=dict)  # for each mark, the first cell that needs it, as 1,5 does
    unclear: dict[str, Cell] = field(default_factory=dict)  # the first cell such as 1,234 that is written with it
    has_hundreds: bool = False  # a cell such as 987, beside which 1.234 may be a thousand

    def add(self, row: int, text: str) -> None:
        has_point = "." in text
        has_comma = "," in text
        if not (has_point or has_comma):
            self.has_hundreds |= len(text) == 3 and text.isdigit()
            return
        written = "," if has_comma else "."
        if has_point != has_comma and written in self.proof:
            return
        fits = [mark for mark in MARKS if standard_form(text, mark)]
        if len(fits) == 1:
            self.proof.setdefault(fits[0], (row, text))
        elif fits:
            self.unclear.setdefault(written, (row, text))


def decimal_mark(table: TextTable, cells: Iterable[Cell], option: str = "") -> str:
    """Whether these cells of a table use a decimal point or a decimal comma.

    `option` names the caller's option for the mark. Such a caller reads one quantity, so that 1.234 beside 987 is in doubt.
    """
    evidence = _Evidence()
    for row, text in cells:
        if not isinstance(text, StoredNumber):
            evidence.add(row, text)

    if len(evidence.proof) == 2:
        (row, text), (other_row, other) = sorted(evidence.proof.values(), reverse=True)
        raise table.error(row, f"{text} and {other} (row {other_row}) use different decimal marks")
    if evidence.proof:
        ((mark, (_, proof)),) = evidence.proof.items()
        # One stray 1,234 among small decimals is more likely a slip of the mark than a thousand.
        stray = evidence.unclear.get(OTHER_MARK[mark])
        if stray and abs(Decimal(standard_form(proof, mark) or 0)) < _SMALL:
            raise _two_meanings(table, stray, option)
        return mark

    semicolons = table.separator == ";"  # which go with decimal commas
    if "," in evidence.unclear:
        if semicolons and "." not in evidence.unclear and not evidence.has_hundreds:
            return ","
        raise _two_meanings(table, evidence.unclear[","], option)
    if "." in evidence.unclear and evidence.has_hundreds and (semicolons or option):
        raise _two_meanings(table, evidence.unclear["."], option)
    return "."


def _two_meanings(table: TextTable, cell: Cell, option: str) -> InputError:
    row, text = cell
    cause = f"{text} could be {re.sub('[.,]', '', text)} or {text.replace(',', '.')}"
    rewrite = "write it without a thousands mark, or with a decimal point"
    return table.error(row, cause, f"set {option} to '.' or ','" if option else rewrite)
