"""A system whose attenuation factor, or any other parameter, is drawn once at random."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy import ndarray

from cascade.base_system import System
from cascade.output.argument_text import as_text
from cascade_engine.integration.fingerprints import alike, fingerprint_at
from cascade_engine.integration.quadrature import expectation
from cascade_engine.tails.adapters import as_law
from cascade_engine.tails.law import Law, Shape

Builder = Callable[[Any], System]
MOST_DRAWS_ONE_BY_ONE = 20_000
PROBES = np.array([0.1, -4.0, -1.3, 1.1, 4.2])  # logits of the values at which two averages are compared
SAME = 1e-13  # NumPy's functions may round an array and a number differently
AVERAGED_EFFORT = 200


def build_system(build: Builder, value: Any) -> System:
    """The system that the user's function makes of `value`."""
    if not callable(build) or not isinstance(system := build(value), System):
        raise TypeError("build must be a function that returns a system, such as lambda k: Cascade(...)")
    return system


class _Count(float):
    """A whole value of a discrete law, which can also index or repeat a list."""

    def __index__(self) -> int:
        return int(self)


@dataclass(frozen=True, eq=False)
class Averaged(System):
    build: Builder
    over: Any

    if TYPE_CHECKING:

        @property
        def _law(self) -> Law: ...
        @property
        def _probes(self) -> ndarray: ...
        @property
        def _example(self) -> System: ...

    def __post_init__(self) -> None:
        law = as_law(self.over, "over")
        if law.shape:
            raise ValueError("over must be one law, not an array of laws")
        probes = law.sample_at(PROBES)
        vars(self).update(_law=law, _probes=probes)
        example = build_system(self.build, self._plain(probes[0]))
        vars(self).update(_example=example, n=example.n, shape=example.shape, rtol=example.rtol)

    def __repr__(self) -> str:
        return f"average({as_text(self.build)}, over={as_text(self.over)})"

    def _plain(self, value: float) -> float:
        return _Count(value) if self._law.discrete and float(value).is_integer() else float(value)

    def _one(self, value: float) -> System:
        try:
            system = build_system(self.build, self._plain(value))
        except ValueError as error:
            raise ValueError(f"{self._law.name} can take the value {value:.6g}, where {error}") from error
        if (system.n, system.shape) != (self.n, self.shape):
            raise ValueError("build must give the same number of components, and the same shape, for every value")
        return system

    def _together(self, values: ndarray) -> System | None:
        """One system for an array of values along a first axis, or None unless `build` treats each value alone."""
        try:
            system = self._of_array(values)
            return system if self._is_elementwise(system, values) else None
        except Exception:  # a function of one number can fail on an array in any way; its real errors come again
            return None

    def _of_array(self, values: ndarray) -> System:
        system = build_system(self.build, values.copy())
        if (system.n, system.shape) != (self.n, (len(values), *self.shape)):
            raise ValueError("not one system for each value")
        if isinstance(system, Averaged):
            system._of_array(np.full((2, *system.shape), system._probes[0]))
        return system

    def _is_elementwise(self, system: System, values: ndarray) -> bool:
        """A sum or a maximum over the array has the right shape too. So build parts of it again, and compare."""
        whole = system._fingerprint(self.n)
        order = np.argsort(values.reshape(len(values), -1)[:, 0])
        for half in (each[::-1] for each in np.array_split(order, min(2, len(order)))):
            if not alike(
                fingerprint_at(whole, system.shape, half), self._of_array(values[half])._fingerprint(self.n), SAME
            ):
                return False
        first = (0,) * len(self.shape)
        for row in order[[0, len(order) // 2, -1]]:
            alone = self._one(values[row][first])._fingerprint(self.n)
            if not alike(
                fingerprint_at(whole, system.shape, (row, *first)), fingerprint_at(alone, self.shape, first), SAME
            ):
                return False
        return True

    def _fingerprint(self, count: int) -> list:
        over = [each[..., None] if isinstance(each, ndarray) else each for each in self._law.fingerprint()]
        return [*over, *(each for value in self._probes for each in self._one(value)._fingerprint(count))]

    def _suspects(self) -> tuple[str, str]:
        return f"{self._law.name}, or the laws of the system", self._example._suspects()[1]

    def _effort(self) -> int:
        return self._example._effort() * AVERAGED_EFFORT

    def _integrate(self, with_steps: bool = False) -> ndarray:
        # A narrow window can lie between the nodes. The step at its edge cannot, so it is integrated alongside.
        width = self._example._integrate(with_steps=True).shape[-1]
        outputs = math.prod(self.shape) * width
        total = np.zeros((2, outputs, 1))
        for part in self._law.parts:
            law, loc, scale = part.select((), np.zeros(1, int))

            def integrand(z: ndarray, rows: ndarray, loc: ndarray = loc, scale: ndarray = scale) -> tuple:
                values = loc + scale * z.ravel()
                together = self._together(values.reshape(-1, *[1] * len(self.shape)))
                systems = [together] if together else map(self._one, values)
                found = np.hstack([each._integrate(with_steps=True).reshape(2, -1, outputs) for each in systems])
                return tuple(found.transpose(0, 2, 1).reshape(2, outputs, *z.shape))

            total += part.weight * np.array(expectation(law, integrand, outputs, np.empty((1, 0)), self.rtol))
        return total.reshape(2, *self.shape, width)[..., : None if with_steps else self.n + 1]

    def _count_outcomes(self, size: Shape, rng: np.random.Generator) -> ndarray:
        if together := self._together(np.broadcast_to(self._law.draw(size, rng), size).astype(float)):
            return together._count_outcomes((1, *size), rng).sum(axis=1)
        values, counts = np.unique(np.broadcast_to(self._law.draw(size[:1], rng), size[:1]), return_counts=True)
        if values.size > MOST_DRAWS_ONE_BY_ONE:
            raise ValueError(
                f"to simulate over {MOST_DRAWS_ONE_BY_ONE:,} trials, build must take an array and treat each value "
                "alone: write np.maximum(a, b) for max(a, b), and a + b for sum([a, b])"
            )
        draws = zip(values, counts, strict=True)
        return np.sum([self._one(value)._count_outcomes((count, *size[1:]), rng) for value, count in draws], axis=0)


def average(build: Builder, over: Any) -> System:
    """Make a system in which one parameter is random, and is drawn once for the whole system.

    Args:
        build: A function that takes a value of the parameter and returns a `Cascade`.
        over: The law of the parameter.

    Returns:
        System: It has the same methods as a `Cascade`, and can itself be averaged.

    Examples:
        >>> import cascade
        >>> from scipy import stats
        >>> def with_k(k):
        ...     return cascade.Cascade(strength=stats.expon(), stress=stats.expon(), n=2, k=k)
        >>> cascade.average(with_k, over=stats.uniform(0, 1)).marginals().round(4)
        array([0.5   , 0.2877])
    """
    return Averaged(build, over)
