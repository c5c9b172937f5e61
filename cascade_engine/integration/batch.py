"""An array of systems is integrated a batch of rows at a time. Results have the shape (2, output, row)."""

import contextlib
import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from numpy import ndarray

from cascade_engine.errors import AccuracyError
from cascade_engine.integration.checked_system import CheckedSystem
from cascade_engine.integration.factors import WIDEST_RATIO
from cascade_engine.integration.quadrature import SMALLEST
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

    def switches(self, places: ndarray, ndim: int) -> tuple[ndarray, ndarray] | None:
        """Each standby's chances to stick and to come in, along the first axis; None if the switch is perfect."""
        if self.system.switch is None:
            return None
        comes_in = np.empty((self.system.n - self.system.needed, *[1] * (ndim - 2), places.size))
        comes_in[:] = self.values(self.system.switch, places)
        return 1 - comes_in, comes_in


def rows_at_once(system: CheckedSystem) -> int:
    return max(1, 8192 // system.n**2)


def in_batches(system: CheckedSystem, integrate: Callable[[Batch], ndarray], outputs: int) -> ndarray:
    system = system.as_rough_as_allowed
    count = math.prod(system.shape)
    result = np.empty((2, outputs, count))
    step = 1 if any(law.row_by_row for law in system.laws) else rows_at_once(system)
    for start in range(0, count, step):
        rows = np.arange(start, min(start + step, count))
        result[..., rows] = _with_clipping_error(Batch(system, rows), integrate)
    if any(law.fallback for law in system.laws):
        _retry_inaccurate(system, integrate, result)
    return result.transpose(0, 2, 1).reshape(2, *system.shape, outputs)


def _retry_inaccurate(system: CheckedSystem, integrate: Callable[[Batch], ndarray], result: ndarray) -> None:
    """Take each row that missed its tolerance again with the laws' slower forms, and keep the better values."""
    values, errors = result
    is_accurate = (errors <= system.rtol * np.maximum(values, SMALLEST)).all(axis=0)
    for row in np.flatnonzero(~is_accurate):
        with contextlib.suppress(AccuracyError):  # then the first result stands, with its error
            again = _with_clipping_error(Batch(system.with_fallbacks, np.array([row])), integrate)[..., 0]
            result[..., row] = np.where(errors[:, row] <= again[1], result[..., row], again)


def _with_clipping_error(batch: Batch, integrate: Callable[[Batch], ndarray]) -> ndarray:
    """Clipping the widest ratios is harmless only if clipping them further changes nothing."""
    found = integrate(batch)
    if batch.system.ratios.are_all_one:
        return found
    ratios = batch.by_component(batch.system.ratios.values)
    if ratios.max() > WIDEST_RATIO or ratios.min() < 1 / WIDEST_RATIO:
        found[1] += np.abs(found[0] - integrate(replace(batch, widest_ratio=1e200))[0])
    return found
