"""A user's law as we hold it: weighted parts, each a standard law with a location and a scale.

Keeping the location apart keeps the digits of a narrow law that lies far from zero.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy import ndarray

from cascade.numerics.tails import Tails

Shape = tuple[int, ...]


@dataclass(frozen=True)
class Part:
    """weight × (loc + scale × Z). `standard` makes the law of Z from the shape parameters."""

    standard: Callable[..., Tails]
    shapes: tuple[ndarray, ...] = ()
    loc: Any = np.float64(0)
    scale: Any = np.float64(1)
    weight: float = 1.0
    vectorised: bool = False

    def select(self, shape: Shape, rows: ndarray) -> tuple[Tails, ndarray, ndarray]:
        """The standard law, location and scale for some rows of a system with this shape."""
        shapes = [select(value, shape, rows) for value in self.shapes]
        law = self.standard(shapes) if self.vectorised else self.standard(*(value.item() for value in shapes))
        return law, select(self.loc, shape, rows), select(self.scale, shape, rows)


@dataclass(frozen=True)
class Law:
    name: str
    shape: Shape
    parts: list[Part]
    draw: Callable[[Shape, np.random.Generator], ndarray]
    discrete: bool = False

    @property
    def row_by_row(self) -> bool:
        return any(not part.vectorised and any(value.ndim for value in part.shapes) for part in self.parts)


def select(value: ndarray, shape: Shape, rows: ndarray) -> ndarray:
    return np.broadcast_to(value, shape).flat[rows] if value.ndim else value
