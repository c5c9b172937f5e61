"""Attenuation factors, geometric or listed."""

from typing import Any

import numpy as np
from numpy import ndarray

from cascade.numerics.arguments import real_array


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
            raise TypeError(f"{base_name} cannot be a law: use cascade.average for a random factor")
        if listed is not None and not isinstance(listed, list | tuple) and np.ndim(listed) != 1:
            raise TypeError(f"{list_name} must be a list with one factor for each component")
        self.base = _positive(1.0 if base is None else base, base_name)
        self.listed = None if listed is None else [_positive(factor, list_name) for factor in listed]
        self.shapes = {base_name: self.base.shape}
        self.shapes |= {f"{list_name}[{index}]": factor.shape for index, factor in enumerate(self.listed or [])}


def _positive(value: Any, argument: str) -> ndarray:
    array = real_array(value, argument)
    valid = (array > 0) & (array < np.inf)
    if not valid.all():
        raise ValueError(f"{argument} must be positive and finite, not {array[~valid].flat[0]}")
    return array


def ratios(stress: Factors, strength: Factors, n: int, shape: tuple[int, ...]) -> ndarray:
    """c_i / m_i along the last axis, in extended precision where the platform has it."""
    with np.errstate(over="ignore", under="ignore"):
        steps = np.ones((*np.broadcast_shapes(stress.base.shape, strength.base.shape), n), dtype=np.longdouble)
        steps[..., 1:] = (stress.base.astype(np.longdouble) / strength.base)[..., None]
        result = np.cumprod(steps, axis=-1)
        if stress.listed:
            result = result * np.stack(np.broadcast_arrays(*stress.listed), axis=-1)
        if strength.listed:
            result = result / np.stack(np.broadcast_arrays(*strength.listed), axis=-1)
    return np.broadcast_to(result, (*shape, n))
