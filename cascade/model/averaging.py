"""A system whose attenuation factor, or any other parameter, is drawn once at random."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy import ndarray

from cascade.model.system import System
from cascade.numerics.adapters import as_law
from cascade.numerics.quadrature import expectation

Builder = Callable[[Any], System]
MOST_DRAWS_ONE_BY_ONE = 20_000


def build_system(build: Builder, value: Any) -> System:
    """The system that the user's function makes of `value`."""
    if not callable(build) or not isinstance(system := build(value), System):
        raise TypeError("build must be a function that returns a system, such as lambda k: Cascade(...)")
    return system


class Averaged(System):
    def __init__(self, build: Builder, over: Any) -> None:
        self._build, self._law = build, as_law(over, "over")
        if self._law.shape:
            raise ValueError("over must be one law, not an array of laws")
        self._example = float(np.ravel(self._law.draw((1,), np.random.default_rng(0)))[0])
        example = build_system(build, self._example)
        self.n, self.shape, self.rtol = example.n, example.shape, example.rtol
        self._over, self._windowed = over, example._window_edges() is not None

    def _one(self, value: float) -> System:
        try:
            system = build_system(self._build, float(value))
        except ValueError as error:
            raise ValueError(f"{self._law.name} can take the value {value:.6g}, where {error}") from error
        if (system.n, system.shape) != (self.n, self.shape):
            raise ValueError("build must give the same number of components, and the same shape, for every value")
        return system

    def _together(self, values: ndarray) -> System | None:
        """One system for a whole array of values, or None if `build` takes no arrays."""
        try:
            system = self._build(values)
        except (TypeError, ValueError):
            return None
        if isinstance(system, Averaged) and system._together(np.full((2, *system.shape), system._example)) is None:
            return None
        return system if system.shape == (len(values), *self.shape) else None

    def _suspects(self) -> str:
        return f"{self._law.name}, or the laws of the system"

    def _window_edges(self) -> System | None:
        def edges(value: Any) -> Any:
            return self._build(value)._window_edges()

        return Averaged(edges, self._over) if self._windowed else None

    def _integrate(self) -> tuple[ndarray, ndarray]:
        # A narrow window can lie between the nodes. The step at its edge cannot, so it is integrated alongside.
        kinds = 2 if self._windowed else 1
        outputs = math.prod(self.shape) * (self.n + 1) * kinds

        def results(system: System) -> ndarray:
            both = [each._integrals for each in (system, system._window_edges()) if each is not None]
            return np.concatenate(both, axis=-1).reshape(2, -1, outputs)

        total = np.zeros((2, outputs, 1))
        for part in self._law.parts:
            law, loc, scale = part.select((), np.zeros(1, int))

            def integrand(z: ndarray, rows: ndarray, loc: ndarray = loc, scale: ndarray = scale) -> tuple:
                values = loc + scale * z.ravel()
                together = self._together(values.reshape(-1, *[1] * len(self.shape)))
                found = np.concatenate(
                    [results(each) for each in ([together] if together else map(self._one, values))], axis=1
                )
                return tuple(found.transpose(0, 2, 1).reshape(2, outputs, *z.shape))

            total += part.weight * np.array(expectation(law, integrand, outputs, np.empty((1, 0)), self.rtol))
        value, error = total.reshape(2, *self.shape, (self.n + 1) * kinds)[..., : self.n + 1]
        return value, error

    def _failures(self, size: tuple[int, ...], rng: np.random.Generator) -> ndarray:
        if together := self._together(np.broadcast_to(self._law.draw(size, rng), size).astype(float)):
            return together._failures((1, *size), rng).sum(axis=1)
        values, counts = np.unique(np.broadcast_to(self._law.draw(size[:1], rng), size[:1]), return_counts=True)
        if values.size > MOST_DRAWS_ONE_BY_ONE:
            raise ValueError(
                f"build must take an array of values to simulate over {MOST_DRAWS_ONE_BY_ONE:,} trials"
            )
        draws = zip(values, counts, strict=True)
        return np.sum([self._one(value)._failures((count, *size[1:]), rng) for value, count in draws], axis=0)


def average(build: Builder, over: Any) -> System:
    """The system `build(x)`, with x drawn once for the whole system from the law `over`.

    The result answers the same questions as a `Cascade`, and can itself be averaged.
    """
    return Averaged(build, over)
