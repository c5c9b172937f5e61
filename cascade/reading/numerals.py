"""Numbers as people write them: decimal points or commas, with or without thousands marks."""

import re
from collections.abc import Iterable
from decimal import Decimal

from cascade.reading.text_table import StoredNumber, TextTable

_NUMBER = {
    mark: re.compile(
        rf"[+-]?(?:(?:\d+|[1-9]\d{{0,2}}(?:[{other} \xa0\u202f\u2009'’]\d{{3}})+)(?:[{mark}]\d*)?|[{mark}]\d+)"
        r"(?:[eE][+-]?\d{1,3})?",
        re.ASCII,
    )
    for mark, other in (".,", ",.")
}
_THOUSANDS = {mark: str.maketrans(mark, ".", f"{other} \xa0\u202f\u2009'’") for mark, other in (".,", ",.")}


def standard_form(text: str, mark: str) -> str | None:
    """The number with a decimal point and all its digits, or None if `text` is not a number."""
    if isinstance(text, StoredNumber):
        return str(text)
    text = text.replace("−", "-")
    return text.translate(_THOUSANDS[mark]) if _NUMBER[mark].fullmatch(text) else None


def is_number(text: str) -> bool:
    return any(standard_form(text, mark) for mark in ".,")


def decimal_mark(table: TextTable, cells: Iterable[tuple[int, str]], option: str = "") -> str:
    """Whether these cells of a table use a decimal point or a decimal comma.

    `option` names the caller's option for the mark. Such a caller reads one quantity, so that 1.234 beside 987 is in doubt.
    """
    proof: dict[str, tuple[int, str]] = {}
    either: dict[str, tuple[int, str]] = {}
    hundreds = False
    for row, text in cells:
        point, comma = "." in text, "," in text
        if isinstance(text, StoredNumber) or (point != comma and ("." if point else ",") in proof):
            continue
        if not (point or comma):
            hundreds = hundreds or (len(text) == 3 and text.isdigit())
            continue
        fits = [mark for mark in ".," if standard_form(text, mark)]
        if len(fits) == 1:
            proof.setdefault(fits[0], (row, text))
        elif fits:
            either.setdefault("," if comma else ".", (row, text))
    if len(proof) == 2:
        (row, text), (other_row, other) = sorted(proof.values(), reverse=True)
        raise table.error(row, f"{text} and {other} (row {other_row}) use different decimal marks")
    if proof:
        (mark,) = proof
        # One stray 1,234 among small decimals is more likely a slip of the mark than a thousand.
        stray = either.get("," if mark == "." else ".")
        if not stray or abs(Decimal(standard_form(proof[mark][1], mark) or 0)) >= 100:
            return mark
        row, text = stray
    else:
        # Semicolons go with decimal commas, unless 987 stands beside 1,234.
        semicolons = table.separator == ";"
        if not either or (list(either) == ["."] and not (hundreds and (semicolons or option))):
            return "."
        if list(either) == [","] and semicolons and not hundreds:
            return ","
        row, text = either.get(",") or either["."]
    cause = f"{text} could be {re.sub('[.,]', '', text)} or {text.replace(',', '.')}"
    rewrite = "write it without a thousands mark, or with a decimal point"
    raise table.error(row, cause, f"set {option} to '.' or ','" if option else rewrite)
