"""Compare a number with a printed one, at the precision it was printed to."""

import math
from decimal import ROUND_CEILING, ROUND_DOWN, ROUND_FLOOR, ROUND_HALF_UP, Context, Decimal

SAME_AS_MODEL = 1e-9  # relative; ten times the quadrature's tolerance
CANCELLATION = 1e-15  # absolute; what a formula may lose by subtracting from 1
STEADY_DIGITS = 14  # of a double; the later ones may be round-off
_EXACT = Context(prec=1000)


def last_place(printed: str) -> int:
    """The power of ten of the last printed digit."""
    return int(Decimal(printed).as_tuple().exponent)


def rounds_to(value: float, printed: str, rounding: str = "rounded") -> bool:
    """Whether `value`, rounded in decimal (half up) or truncated at the last printed place, is what is printed."""
    if not math.isfinite(value):
        return False
    target = Decimal(printed)
    # A tie such as 0.285 must round up although its nearest double lies just below it.
    digits = max(STEADY_DIGITS, len(target.as_tuple().digits) + 2)
    steady = Decimal(f"{value:.{digits}g}")
    rule = ROUND_DOWN if rounding == "truncated" else ROUND_HALF_UP
    return steady.quantize(target, rule, _EXACT) == target


def range_text(low: float, high: float, printed: str) -> str:
    """A range at the printed number's last place. It is rounded inwards, so it holds just the values that pass."""
    first = Decimal(low).quantize(Decimal(printed), ROUND_CEILING, _EXACT)
    last = Decimal(high).quantize(Decimal(printed), ROUND_FLOOR, _EXACT)
    return f"{_EXACT.plus(first):g} to {_EXACT.plus(last):g}"  # `plus` turns -0 into 0


def departs(value: float, modelled: float, printed: str) -> bool:
    """Whether a formula's value is not the model's. A cell printed as 3e-20 gets no allowance of 1e-15."""
    last_digit = 10.0 ** min(last_place(printed), 0)
    allowance = min(CANCELLATION, last_digit / 100)
    return abs(value - modelled) > SAME_AS_MODEL * abs(modelled) + allowance


def right_for_model(value: float, modelled: float, printed: str, rounding: str) -> bool:
    """Whether the printed number is the model's. Where the two agree, the formula has the better last digits."""
    if not math.isfinite(modelled):
        return False
    best = modelled if departs(value, modelled, printed) else value
    return rounds_to(best, printed, rounding)
