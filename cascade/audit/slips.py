"""Tell one slip of the pen from a difference that needs another explanation."""

import statistics
import string
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from decimal import Decimal, InvalidOperation

from cascade.audit.printed_cell import Cell
from cascade.audit.rounding import last_place

# Slips are rare. If more than these shares of the cells differ, they have a common cause.
MOST_OF_COLUMN = 1 / 3
MOST_OF_TABLE = 1 / 5
LARGEST_EXPONENT = 308  # of a double


def slips_in(cells: list[Cell]) -> list[Cell]:
    """Those of a table's cells that differ from ours in isolation, and that one small change would mend."""
    differing = [cell for cell in cells if not cell.follows_from(cell.recomputed)]
    if len(differing) > max(2, MOST_OF_TABLE * len(cells)):
        return []
    slips = []
    for name, count in Counter(cell.column for cell in differing).items():
        column = [cell for cell in cells if cell.column == name]
        if count <= max(1, MOST_OF_COLUMN * len(column)):
            usual_place = statistics.mode(last_place(cell.printed) for cell in column)
            slips += [cell for cell in differing if cell.column == name and _is_one_slip(cell, usual_place)]
    return slips


def _is_one_slip(cell: Cell, usual_place: int) -> bool:
    if _is_near_miss(cell):
        return False
    mended = (replace(cell, printed=meant) for meant in _undone(cell.printed, usual_place))
    return any(each.follows_from(cell.recomputed) for each in mended)


def _is_near_miss(cell: Cell) -> bool:
    """Just outside a range, some change of a digit nearly always leads inside. So that is no sign of a slip."""
    if not cell.margins:
        return False
    below, above = cell.margins
    width = below + above
    return -below - width <= float(cell.printed) - cell.recomputed <= above + width


def _undone(printed: str, usual_place: int) -> Iterator[str]:
    """Each number that one slip could have turned into the printed one."""
    number = Decimal(printed)
    yield str(-number)  # a sign lost or added
    yield str(number.scaleb(1))  # the decimal point moved by one place
    yield str(number.scaleb(-1))
    yield from filter(_is_number, _of_same_length(printed))
    # A digit lost or added shows as a cell that is shorter or longer than the rest of its column.
    for text in filter(_is_number, _of_other_length(printed)):
        if last_place(text) == usual_place:
            yield text


def _of_same_length(text: str) -> Iterator[str]:
    for at, character in enumerate(text):
        if character.isdigit():
            yield from (text[:at] + digit + text[at + 1 :] for digit in string.digits)  # one wrong digit
        if at > 0:
            yield text[: at - 1] + character + text[at - 1] + text[at + 1 :]  # two neighbours swapped
    yield text.replace("e-", "e")  # the exponent's sign
    yield text.replace("e", "e-")


def _of_other_length(text: str) -> Iterator[str]:
    for at in range(len(text)):
        yield text[:at] + text[at + 1 :]
        yield from (text[:at] + digit + text[at:] for digit in string.digits)


def _is_number(text: str) -> bool:
    try:
        return abs(Decimal(text).adjusted()) <= LARGEST_EXPONENT
    except InvalidOperation:
        return False
