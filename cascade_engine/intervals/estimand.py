"""What is estimated: the outcomes of a cascade whose laws are uncertain."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy import ndarray

from cascade_engine.errors import InputError
from cascade_engine.integration.quadrature import SMALLEST


@dataclass(frozen=True)
class Estimand:
    """The helper's `Cascade` class and `running_totals`, and the arguments of the system apart from its two laws."""

    cascade: Callable[..., Any]
    running_totals: Callable[[ndarray, ndarray], ndarray]
    layout: dict[str, Any]

    @property
    def is_monotone(self) -> bool:
        """Whether it fails less as the strength grows, and more as the stress grows."""
        return self.layout.get("lower_strength") is None

    def system(self, strength: Any, stress: Any, rtol: float) -> Any:
        return self.cascade(strength=strength, stress=stress, **self.layout, rtol=rtol)

    def one_system(self, strength: Any, stress: Any) -> Any:
        system = self.system(strength, stress, 1e-8)
        if system.shape:
            raise InputError("this takes one system: neither a known law nor any other argument can hold arrays")
        return system

    def outcomes(self, strength: Any, stress: Any, rtol: float) -> ndarray:
        """R(1..n) and the failure probability along the last axis; NaN for a system that has not three digits."""
        value, error = self.system(strength, stress, rtol)._outcomes
        return np.where((error <= 1e-3 * np.maximum(value, SMALLEST)).all(axis=-1, keepdims=True), value, np.nan)

    def totals(self, outcomes: ndarray) -> ndarray:
        """The reliability and the failure probability of the first 1, 2, ..., n components: (..., 2, n)."""
        return np.moveaxis(self.running_totals(outcomes[..., :-1], outcomes[..., -1]), 0, -2)
