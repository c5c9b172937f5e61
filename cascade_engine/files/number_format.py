"""Numbers as text, rounded the same way on every machine, with one format down a column."""

import math
import numbers
from collections.abc import Iterable
from decimal import ROUND_HALF_UP, Context, Decimal
from typing import Any

import numpy as np
import pandas as pd

_EXACT = Context(prec=1000, rounding=ROUND_HALF_UP)


def is_number(value: Any) -> bool:
    return isinstance(value, numbers.Real) and not isinstance(value, bool)


def _significant(value: float, digits: int) -> Decimal:
    # Rounding twice keeps round-off from deciding a tie.
    return Context(prec=digits, rounding=ROUND_HALF_UP).normalize(Decimal(f"{value:.{digits + 3}g}"))


def fixed(value: float, places: int) -> str:
    steady = Decimal(f"{value:.{places + 3}f}")
    return f"{_EXACT.plus(_EXACT.quantize(steady, Decimal(1).scaleb(-places))):f}"


def scientific(value: float, digits: int) -> str:
    return f"{float(_significant(value, digits)) + 0.0:.{digits - 1}e}"


def cell_text(value: Any, digits: int = 6) -> str:
    """One value as text: a number to so many significant digits."""
    if value is None or value is pd.NA or (is_number(value) and math.isnan(value)):
        return ""
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    if not isinstance(value, float | np.floating) or math.isinf(value):
        return str(value)
    return f"{float(_significant(float(value), digits)) + 0.0:.{max(digits, 6)}g}"


def column_text(values: Iterable[Any], digits: int = 6, places: int | None = None) -> list[str]:
    """A column's values: to so many decimal places, or in the one format that gives each so many significant digits."""
    values = list(values)
    finite = {row: float(value) for row, value in enumerate(values) if is_number(value) and math.isfinite(value)}
    if places is None and all(isinstance(values[row], numbers.Integral) for row in finite):
        finite = {}
    rounded = [_significant(value, digits) for value in finite.values() if value] or [Decimal(0)]
    if places is None:
        places = _places_that_suit(rounded, digits)
    longest = max(len(each.as_tuple().digits) for each in rounded)
    texts = {
        row: scientific(each, longest) if places is None else fixed(each, places) for row, each in finite.items()
    }
    return [texts.get(row) or cell_text(value) for row, value in enumerate(values)]


def _places_that_suit(rounded: list[Decimal], digits: int) -> int | None:
    """The decimal places that show every digit; None if the numbers are too small, large or far apart for that."""
    places = max(0, *(-int(each.as_tuple().exponent) for each in rounded))
    powers = [each.adjusted() for each in rounded]
    suits = min(powers) >= -4 and max(powers) < 9 and (not places or max(powers) + 1 + places <= digits + 3)
    return places if suits else None
