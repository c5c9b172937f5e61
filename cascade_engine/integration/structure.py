"""The arguments that say how a system is built, apart from its laws. `Cascade` and `closed_form` check them here."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy import ndarray

from cascade_engine.arguments import in_range, real_array, whole_number
from cascade_engine.errors import InputError
from cascade_engine.integration.factors import Factors, advice_on_random

MOST_COMPONENTS = 5_000


class TooFewComponents(InputError):
    """`needed` is above n, or under 1 as n - 1 can be. A search over n passes over such a count."""


class TooManyComponents(InputError):
    """n is past the limit for this kind of system. A search over n ends there."""


@dataclass(frozen=True)
class Structure:
    n: int
    needed: int
    shared: bool
    on_stress: Factors
    on_strength: Factors
    switch: ndarray | None


def check_structure(given: Any, most: int = MOST_COMPONENTS) -> Structure:
    """From anything with the attributes of a `Cascade`. Each error names the argument. `most` is the limit on n."""
    if not isinstance(given.shared_stress, bool | np.bool_):
        raise TypeError(f"shared_stress must be True or False, not {given.shared_stress!r:.60}")
    on_stress = Factors("k", given.k, "stress_factors", given.stress_factors)
    on_strength = Factors("m", given.m, "strength_factors", given.strength_factors)
    switch = system_wide(given.switch, "switch", 0, 1, default=1)
    n = _component_count(given, switch, most, stress_factors=on_stress.listed, strength_factors=on_strength.listed)
    if type(given.needed) is int and given.needed < 1:
        raise TooFewComponents(f"needed must be a whole number from 1 to n, not {given.needed}")
    needed = whole_number(given.needed, "needed", most)
    if needed > n:
        raise TooFewComponents(f"needed must be at most n, the number of components: {needed} is more than {n}")
    return Structure(n, needed, bool(given.shared_stress), on_stress, on_strength, switch)


def system_wide(value: Any, argument: str, low: float, high: float, default: float) -> ndarray | None:
    """An argument that has one value for the whole system, as an array. None stands for its default."""
    if type(value) in (int, float) and value == default:
        return None
    if isinstance(value, list | tuple):
        raise TypeError(f"{argument} is one number for the whole system, or a NumPy array for several systems")
    if hasattr(value, "cdf"):
        raise TypeError(f"{argument} cannot be a law: {advice_on_random(argument)}")
    return in_range(real_array(value, argument), argument, low, high)


def unless_all(values: ndarray | None, default: float) -> ndarray | None:
    return None if values is None or (values == default).all() else values


def _component_count(given: Any, switch: ndarray | None, most: int, **factors: list | None) -> int:
    lists = {"strength": given.strength, "lower_strength": getattr(given, "lower_strength", None), **factors}
    counts = {name: len(value) for name, value in lists.items() if isinstance(value, list | tuple)}
    for name, count in counts.items():
        whole_number(count, f"the length of {name}", most)
    if given.n is not None:
        counts["n"] = whole_number(given.n, "n", most)
    if len(set(counts.values())) > 1:
        listing = ", ".join(f"{name} gives {count}" for name, count in counts.items())
        raise InputError(f"the numbers of components differ: {listing}")
    if counts:
        return next(iter(counts.values()))
    for name, value in (("k", given.k), ("m", given.m), ("switch", unless_all(switch, 1))):
        if value is not None:
            raise InputError(f"{name} acts only on standbys: give n, the number of components")
    return 1
