"""The one way to write a number: rounded in decimal, half up, and with one format down a column."""

import math
import numbers
from collections.abc import Iterable
from decimal import ROUND_HALF_UP, Context, Decimal
from typing import Any

TRUSTED_DIGITS = 9  # later ones may be round-off, which must not decide a tie
EXTRA_DIGITS = 2  # of our value, beside a printed one
PLAIN_PLACES = range(-7, 4)  # a last digit at another power of ten is written with an exponent
DIGITS_WITHOUT_ERROR = 3
_EXACT = Context(prec=1000, rounding=ROUND_HALF_UP)
_WORDS = {"None": "", "nan": "", "<NA>": "", "True": "yes", "False": "no"}


def is_real(value: Any) -> bool:
    return isinstance(value, numbers.Real) and not isinstance(value, bool)


def _steady(value: float, digits: int) -> Decimal:
    return Decimal(f"{value:.{max(digits + 3, TRUSTED_DIGITS)}g}")


def _rounded(value: float, digits: int, rounding: str = ROUND_HALF_UP) -> Decimal:
    return Context(prec=digits, rounding=rounding).normalize(_steady(value, digits))


def significant(value: float, digits: int = 6, rounding: str = ROUND_HALF_UP) -> str:
    """So many significant digits, without trailing zeros. For a bound, pass decimal's ROUND_CEILING or ROUND_FLOOR."""
    return f"{float(_rounded(value, digits, rounding)) + 0.0:.{max(digits, 6)}g}"


def fixed(value: float, places: int) -> str:
    steady = _steady(value, Decimal(float(value)).adjusted() + 1 + places)
    return f"{_EXACT.plus(_EXACT.quantize(steady, Decimal(1).scaleb(-places))):f}"


def scientific(value: float, digits: int) -> str:
    return f"{float(_rounded(value, digits)) + 0.0:.{digits - 1}e}"


def cell_text(value: Any, digits: int = 6) -> str:
    """Any value as text: a float to so many significant digits, a truth as yes or no, and a missing one as nothing."""
    if is_real(value) and not isinstance(value, numbers.Integral) and math.isfinite(value):
        return significant(float(value), digits)
    return value if isinstance(value, str) else _WORDS.get(str(value), str(value))


def to_error(value: float, error: float) -> str:
    """The value, rounded so that its error is 2 to 20 units of the last digit."""
    if not (math.isfinite(value) and 0 < error < math.inf):
        return cell_text(value, DIGITS_WITHOUT_ERROR)
    error = max(error, abs(value) * 10.0**-TRUSTED_DIGITS)
    place = Decimal(error / 2).adjusted()
    rounded = +Decimal(value).quantize(Decimal(1).scaleb(place))  # the plus takes the sign off a zero
    if place in PLAIN_PLACES:
        return f"{rounded:f}"
    return f"{rounded:e}" if rounded else "0"


def beside_printed(values: list[float], printed: list[str]) -> list[str]:
    """Our values in the notation of the printed ones, a little longer. Where none is printed (""), never 0.000."""
    given = [Decimal(each).as_tuple() for each in printed if each]
    places = max(0, *(EXTRA_DIGITS - int(each.exponent) for each in given))
    digits = max(len(each.digits) for each in given) + EXTRA_DIGITS
    alone = [abs(value) for value, text in zip(values, printed, strict=True) if abs(value) > 0 and not text]
    if "e" in "".join(printed).lower() or min(alone, default=math.inf) < 10.0 ** (1 - places):
        digits = max(digits, 6 if alone else 3)
        return [scientific(each, digits) if math.isfinite(each) else cell_text(each) for each in values]
    return [fixed(each, places) if math.isfinite(each) else cell_text(each) for each in values]


def column_text(values: Iterable[Any], digits: int = 6, places: int | None = None) -> list[str]:
    """A column's values: to so many decimal places, or in the one format that gives each so many significant digits."""
    values = list(values)
    finite = {row: float(value) for row, value in enumerate(values) if is_real(value) and math.isfinite(value)}
    if places is None and all(isinstance(values[row], numbers.Integral) for row in finite):
        finite = {}
    rounded = [_rounded(value, digits) for value in finite.values() if value] or [Decimal(0)]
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
