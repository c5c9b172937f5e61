"""A fingerprint lists what makes a system the one it is: arrays, and things that compare equal."""

from typing import Any

import numpy as np
from numpy import ndarray

from cascade_engine.tails.law import Shape


def alike(one: list, other: list, rtol: float = 0.0) -> bool:
    """Whether two fingerprints are those of the same system."""

    def same(left: Any, right: Any) -> bool:
        if isinstance(left, ndarray) and isinstance(right, ndarray):
            return bool((left == right).all() or np.allclose(left, right, rtol, 0))
        return type(left) is type(right) and left == right

    return len(one) == len(other) and all(map(same, one, other))


def fingerprint_at(fingerprint: list, shape: Shape, index: Any) -> list:
    """The fingerprint of some among an array of systems."""
    return [
        np.broadcast_to(each, (*shape, each.shape[-1]))[index] if isinstance(each, ndarray) else each
        for each in fingerprint
    ]
