"""Numbers and lists as a report words them. A limit is rounded outward, so that it stays true as printed."""

from collections.abc import Sequence
from decimal import ROUND_CEILING, ROUND_FLOOR, ROUND_HALF_UP, Decimal

from cascade.output.number_format import significant
from cascade_engine.integration.quadrature import SMALLEST

MOST_ODDS = 10**12  # a longer count cannot be read at a glance
NEARLY_ONE = 0.999999
LEAST_SUBTRACTED = 1e-7  # one minus a smaller bound is a row of nines that is hard to count
_NAMES = {
    "gumbel_max": "Gumbel (max)",
    "gumbel_min": "Gumbel (min)",
    "weibull": "Weibull",
    "rayleigh": "Rayleigh",
    "lindley": "Lindley",
}


def _rounded(probability: float, rounding: str) -> str:
    digits = 3 if probability < 0.999 else 6  # three would round it to 1
    return significant(probability, digits, rounding)


def upper_end(probability: float, target: float = 1.0) -> str:
    """Rounded up, but never past a target that it meets."""
    if probability > NEARLY_ONE:
        return "nearly 1"
    rounded = _rounded(max(probability, SMALLEST), ROUND_CEILING)
    return significant(target, 15) if probability <= target < float(rounded) else rounded


def lower_end(probability: float) -> str:
    return "nearly 0" if probability < SMALLEST else _rounded(min(probability, NEARLY_ONE), ROUND_FLOOR)


def estimated(probability: float) -> str:
    if probability < SMALLEST:
        return "too small to compute"
    return "nearly 1" if probability > NEARLY_ONE else _rounded(probability, ROUND_HALF_UP)


def one_in(probability: float, digits: int = 2, *, is_bound: bool = False) -> str:
    """Such as "1 in 810,000". For a bound the count is rounded down, which is the safe side."""
    if probability < 1 / MOST_ODDS:
        return f"under 1 in {MOST_ODDS:,}"
    count = float(significant(1 / probability, digits, ROUND_FLOOR if is_bound else ROUND_HALF_UP))
    return f"{'' if is_bound else 'about '}1 in {count:,.15g}"


def bound_with_odds(bound: float, target: float) -> str:
    if bound > max(0.5, target):
        return upper_end(bound)
    return f"{upper_end(bound, target)} ({one_in(bound, is_bound=True)})"


def least_reliability(failure_bound: float, target: float = 1.0) -> str:
    """One minus the bound as it is printed."""
    bound = upper_end(failure_bound, target)
    return f"{1 - Decimal(bound):f}" if failure_bound >= LEAST_SUBTRACTED else f"1 − {bound}"


def percent(share: float) -> str:
    return f"{share * 100:g}%"


def measured(value: float, unit: str = "", digits: int = 6) -> str:
    return f"{significant(value, digits)} {unit}".strip()


def count_of(count: float, noun: str) -> str:
    if count == 1:
        return f"one {noun}"
    return f"two {noun}s" if count == 2 else f"{count:,.15g} {noun}s"


def listed(words: Sequence[str]) -> str:
    return f"{', '.join(words[:-1])} and {words[-1]}" if len(words) > 1 else "".join(words)


def sentence(text: str) -> str:
    """With a full stop. The first letter is left alone, since it may begin a file's name."""
    return text if text.endswith(".") else f"{text}."


def family_name(family: str) -> str:
    return _NAMES.get(family, family.replace("_", " "))
