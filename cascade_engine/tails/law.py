"""A user's law as we hold it: weighted parts, each a standard law with a location and a scale.

Keeping the location apart keeps the digits of a narrow law that lies far from zero.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy import ndarray

from cascade_engine.tails.standard_laws import Tails

Shape = tuple[int, ...]
Placed = tuple[Tails, ndarray, ndarray]  # a standard law, its location and its scale


def select(value: ndarray, shape: Shape, rows: ndarray) -> ndarray:
    """A parameter at some rows of a flattened system with this shape."""
    return np.broadcast_to(value, shape).flat[rows] if value.ndim else value


@dataclass(frozen=True)
class Part:
    """weight × (loc + scale × Z). `standard` makes the law of Z from the shape parameters."""

    standard: Callable[..., Tails]
    shapes: tuple[ndarray, ...] = ()
    loc: Any = np.float64(0)
    scale: Any = np.float64(1)
    weight: float = 1.0
    vectorised: bool = False  # else all the rows that are selected together must have the same shapes

    def select(self, shape: Shape, rows: ndarray) -> Placed:
        shapes = [select(value, shape, rows) for value in self.shapes]
        law = self.standard(shapes) if self.vectorised else self.standard(*(value.item(0) for value in shapes))
        return law, select(self.loc, shape, rows), select(self.scale, shape, rows)

    def sample_at(self, t: ndarray) -> ndarray:
        """The quantiles at logits `t`, whose last axes are the parameters', as closely as a simulation can tell."""
        shape = np.broadcast_shapes(*(value.shape for value in self.shapes))
        every = np.arange(math.prod(shape))
        flat = t.ravel()
        rows = np.broadcast_to(every.reshape(shape), t.shape).ravel()
        standard_only = Part(self.standard, self.shapes, vectorised=self.vectorised)
        with np.errstate(all="ignore"):
            if self.vectorised:
                z = standard_only.select(shape, every)[0].sample_at(flat, rows)
            else:
                z = np.empty(t.size)
                for places in np.argsort(rows, kind="stable").reshape(every.size, -1):
                    law = standard_only.select(shape, rows[places[:1]])[0]
                    z[places] = law.sample_at(flat[places], np.zeros(places.size, int))
        return self.loc + self.scale * z.reshape(t.shape)


@dataclass(frozen=True)
class Law:
    """`fingerprint` lists what makes it this law: arrays that broadcast to `shape`, and things that compare equal."""

    name: str
    shape: Shape
    parts: list[Part]
    draw: Callable[[Shape, np.random.Generator], ndarray]
    sample_at: Callable[[ndarray], ndarray]
    fingerprint: Callable[[], list]
    discrete: bool = False
    fallback: "Law | None" = None  # the same law by a slower way, for when this one loses digits
    rough: "Law | None" = None  # the same law by a quicker way, for when few digits are wanted

    @property
    def row_by_row(self) -> bool:
        return any(not part.vectorised and any(value.ndim for value in part.shapes) for part in self.parts)
