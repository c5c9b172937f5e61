"""Some of a system's parameter sets, to be integrated together."""

from dataclasses import dataclass, replace

import numpy as np
from numpy import ndarray

from cascade.rule import combine
from cascade_engine.integration.checked_system import CheckedSystem
from cascade_engine.integration.factors import WIDEST_RATIO
from cascade_engine.tails.law import select


@dataclass(frozen=True)
class Batch:
    """`rows` index the flattened system. `factor` is the strengths' common factor, where each row is given one."""

    system: CheckedSystem
    rows: ndarray
    widest_ratio: float = WIDEST_RATIO
    factor: ndarray | None = None

    def take(self, places: ndarray) -> "Batch":
        return replace(self, rows=self.rows[places], factor=None if self.factor is None else self.factor[places])

    def values(self, parameter: ndarray | None, places: ndarray) -> ndarray:
        """A parameter of the system at some of these rows."""
        assert parameter is not None
        return np.broadcast_to(select(parameter, self.system.shape, self.rows[places]), places.shape)

    def by_component(self, values: ndarray) -> ndarray:
        """From an array with the components along its last axis: one with shape (component, row)."""
        shape = self.system.shape
        return (values[np.unravel_index(self.rows, shape)] if shape else values[None].repeat(self.rows.size, 0)).T

    def combine(self, fails: ndarray, holds: ndarray, places: ndarray) -> ndarray:
        """The rule, on chances whose last axis belongs to these places among the rows."""
        system = self.system
        if system.switch is None:
            return combine(fails, holds, system.needed)
        comes_in = np.empty((system.n - system.needed, *[1] * (fails.ndim - 2), places.size))
        comes_in[:] = self.values(system.switch, places)
        return combine(fails, holds, system.needed, (1 - comes_in, comes_in))
