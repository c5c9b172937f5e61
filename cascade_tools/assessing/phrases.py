"""Numbers and lists as a report words them. A limit is rounded outward, so that it stays true as printed."""

from collections.abc import Sequence
from decimal import ROUND_CEILING, ROUND_FLOOR, ROUND_HALF_UP, Context, Decimal

from cascade_engine.integration.quadrature import SMALLEST

_NAMES = {"gumbel_max": "Gumbel (max)", "gumbel_min": "Gumbel (min)"}
_NAMES |= {name: name.capitalize() for name in ("weibull", "rayleigh", "lindley")}


def _rounded(probability: float, rounding: str) -> str:
    digits = 3 if probability < 0.999 else 6
    # Nine digits first, so that round-off cannot tip the last one shown.
    steady = Decimal(f"{probability:.9g}")
    return f"{float(Context(prec=digits, rounding=rounding).plus(steady)):.{digits}g}"


def upper_end(probability: float) -> str:
    return "nearly 1" if probability > 0.999999 else _rounded(max(probability, SMALLEST), ROUND_CEILING)


def lower_end(probability: float) -> str:
    return "nearly 0" if probability < SMALLEST else _rounded(min(probability, 0.999999), ROUND_FLOOR)


def estimated(probability: float) -> str:
    if probability < SMALLEST:
        return "too small to compute"
    return "nearly 1" if probability > 0.999999 else _rounded(probability, ROUND_HALF_UP)


def least_reliability(failure_bound: float) -> str:
    """One minus the bound as it is printed."""
    bound = upper_end(failure_bound)
    return f"{1 - Decimal(bound):f}" if failure_bound >= 1e-7 else f"1 − {bound}"


def percent(share: float) -> str:
    return f"{share * 100:g}%"


def measured(value: float, unit: str) -> str:
    return f"{value:.6g} {unit}".strip()


def count_of(count: float, noun: str) -> str:
    return f"one {noun}" if count == 1 else f"two {noun}s" if count == 2 else f"{count:,.15g} {noun}s"


def listed(words: Sequence[str], joint: str = "and") -> str:
    return f"{', '.join(words[:-1])} {joint} {words[-1]}" if len(words) > 1 else "".join(words)


def sentence(text: str) -> str:
    """With a full stop. The first letter is left alone, since it may begin a file's name."""
    return text if text.endswith(".") else f"{text}."


def family_name(family: str) -> str:
    return _NAMES.get(family, family.replace("_", " "))
