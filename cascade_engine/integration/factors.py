"""Attenuation factors, geometric or listed, and their ratios c_i / m_i in plain double precision."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy import ndarray

from cascade_engine.arguments import real_array
from cascade_engine.tails.law import Shape
from cascade_engine.tails.standard_laws import EPS

TIE = 8 * EPS  # two values that differ by this share are taken as equal
WIDEST_RATIO = 1e250  # a geometric factor may leave the range of floating point


class Factors:
    """The factors of the stress or of the strength, checked under the user's names for them."""

    def __init__(self, base_name: str, base: Any, list_name: str, listed: Any) -> None:
        if base is not None and listed is not None:
            raise ValueError(f"give {base_name} or {list_name}, not both")
        if isinstance(base, list | tuple):
            raise TypeError(
                f"{base_name} cannot be a list: use {list_name} for one factor per component, "
                "or a NumPy array for several systems"
            )
        if hasattr(base, "cdf"):
            raise TypeError(f"{base_name} cannot be a law: {advice_on_random(base_name)}")
        if listed is not None and not isinstance(listed, list | tuple) and np.ndim(listed) != 1:
            raise TypeError(f"{list_name} must be a list with one factor for each component")
        self.are_all_one = listed is None and (base is None or (isinstance(base, int | float) and base == 1))
        self.base = np.array(1.0) if base is None else _positive(base, base_name)
        self.listed = None if listed is None else [_positive(factor, list_name) for factor in listed]
        self.shapes = {base_name: self.base.shape}
        self.shapes |= {f"{list_name}[{index}]": factor.shape for index, factor in enumerate(self.listed or [])}

    @property
    def stacked(self) -> ndarray | float:
        """The listed factors along a last axis."""
        return np.stack(np.broadcast_arrays(*self.listed), axis=-1) if self.listed else 1.0


def advice_on_random(argument: str) -> str:
    value = "max(x, 1)" if argument == "attacks" else "x"
    call = f"for a random one, write cascade.average(lambda x: Cascade(..., {argument}={value}), over=law)"
    if argument == "attacks":
        return f"{call}. That counts a life with no attack as one with one; the notebook `life` has Poisson attacks"
    return call


def _positive(value: Any, argument: str) -> ndarray:
    array = real_array(value, argument)
    valid = (array > 0) & (array < np.inf)
    if not valid.all():
        raise ValueError(f"{argument} must be positive and finite, not {array[~valid].flat[0]}")
    return array


@dataclass(frozen=True)
class Ratios:
    """c_i / m_i for the n components, along the last axis."""

    stress: Factors
    strength: Factors
    n: int
    needed: int
    shape: Shape

    @property
    def are_all_one(self) -> bool:
        return self.stress.are_all_one and self.strength.are_all_one

    @cached_property
    def exponents(self) -> ndarray:
        return np.maximum(np.arange(1.0, self.n + 1) - self.needed, 0)

    @cached_property
    def _geometric(self) -> ndarray:
        # A power is rounded once. A running product is rounded at each step, and drifts out of a tie.
        k = self.stress.base[..., None]
        m = self.strength.base[..., None]
        m = np.where(np.abs(k - m) <= TIE * k, k, m)
        above, below = k**self.exponents, m**self.exponents
        in_range = (np.minimum(above, below) > 1e-300) & (np.maximum(above, below) < 1e300)
        return above / below if in_range.all() else np.where(in_range, above / below, (k / m) ** self.exponents)

    @cached_property
    def values(self) -> ndarray:
        if self.are_all_one:
            return np.ones((*self.shape, self.n))
        with np.errstate(all="ignore"):
            ratios = self._geometric * self.stress.stacked / self.strength.stacked
        return np.broadcast_to(ratios, (*self.shape, self.n))

    def titled_factors(self) -> dict[str, ndarray]:
        """Each component's stress factor, and its strength factor unless all are 1."""
        with np.errstate(all="ignore"):
            stress, strength = (
                each.base[..., None] ** self.exponents * each.stacked for each in (self.stress, self.strength)
            )
        return {"stress factor": stress} | ({"strength factor": strength} if (strength != 1).any() else {})

    @cached_property
    def rounding(self) -> ndarray:
        """The true ratios are `values` × (1 + this). It shows only in a narrow law that lies far from zero."""
        powers = self._geometric
        k = self.stress.base[..., None]
        m = self.strength.base[..., None]
        steps = np.zeros(powers.shape)
        steps[..., self.needed :] = _gap(powers[..., self.needed - 1 : -1], k, powers[..., self.needed :], m)
        return np.cumsum(steps, axis=-1) + _gap(powers, self.stress.stacked, self.values, self.strength.stacked)


def lost_in_product(a: Any, b: Any) -> ndarray:
    """The exact product less the rounded one, by Dekker's splitting; 0 where that overflows."""

    def halves(x: Any) -> tuple[ndarray, ndarray]:
        spread = x * (2.0**27 + 1)
        high = spread - (spread - x)
        return high, x - high

    a_high, a_low = halves(a)
    b_high, b_low = halves(b)
    lost = (a_high * b_high - a * b) + a_high * b_low + a_low * b_high + a_low * b_low
    return np.where(np.isfinite(lost), lost, 0.0)


def _gap(a: Any, b: Any, c: Any, d: Any) -> ndarray:
    """ab / cd - 1, for two products that differ only by rounding."""
    gap = ((a * b - c * d) + (lost_in_product(a, b) - lost_in_product(c, d))) / (c * d)
    return np.where(np.abs(gap) < 1e-12, gap, 0.0)
