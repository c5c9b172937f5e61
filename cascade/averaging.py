"""A system whose attenuation factor, or any other parameter, is drawn once at random.

The user's `build` is written for one value. It is offered a whole array first, which is far faster. That system
is used only if its parts are the systems that `build` makes of the values alone.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np
from numpy import ndarray

from cascade.base_system import System
from cascade.output.argument_text import as_text
from cascade_engine.integration.fingerprints import alike, fingerprint_at
from cascade_engine.integration.quadrature import expectation
from cascade_engine.tails.adapters import as_law
from cascade_engine.tails.law import Law, Part, Shape

Builder = Callable[[Any], System]
MOST_DRAWS_ONE_BY_ONE = 20_000
PROBES = np.array([0.1, -4.0, -1.3, 1.1, 4.2])  # logits of the values at which two averages are compared
SAME = 1e-13  # NumPy's functions may round an array and a number differently
AVERAGED_EFFORT = 200
# How code for one number fails on an array, as in max(a, b), math.exp(a), a.is_integer(), items[a] or an assert.
NOT_FOR_ARRAYS = (TypeError, ValueError, AttributeError, LookupError, AssertionError)


def build_system(build: Builder, value: Any) -> System:
    """The system that the user's function makes of `value`."""
    system = build(value) if callable(build) else None
    if not isinstance(system, System):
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

    def __post_init__(self) -> None:
        if self._law.shape:
            raise ValueError("over must be one law, not an array of laws")
        self._store("n", self._example.n)
        self._store("rtol", self._example.rtol)

    @cached_property
    def _law(self) -> Law:
        return as_law(self.over, "over")

    @cached_property
    def _probes(self) -> ndarray:
        return self._law.sample_at(PROBES)

    @cached_property
    def _example(self) -> System:
        """The system at a typical value."""
        return build_system(self.build, self._plain(self._probes[0]))

    @property
    def shape(self) -> Shape:
        return self._example.shape

    def __repr__(self) -> str:
        return f"average({as_text(self.build)}, over={as_text(self.over)})"

    def _plain(self, value: float) -> float:
        return _Count(value) if self._law.discrete and float(value).is_integer() else float(value)

    def _at_value(self, value: float) -> System:
        try:
            system = build_system(self.build, self._plain(value))
        except ValueError as error:
            raise ValueError(f"{self._law.name} can take the value {value:.6g}, where {error}") from error
        if (system.n, system.shape) != (self.n, self.shape):
            raise ValueError("build must give the same number of components, and the same shape, for every value")
        return system

    def _at_array(self, values: ndarray) -> System | None:
        """One system for all the values, which lie along a first axis. None if `build` does not give that."""
        try:
            system = self.build(values.copy())
        except NOT_FOR_ARRAYS:  # a real error comes again when the values are taken one by one
            return None
        if not isinstance(system, System) or (system.n, system.shape) != (self.n, (len(values), *self.shape)):
            return None
        if isinstance(system, Averaged):  # its own function must take arrays too
            two_values = np.full((2, *system.shape), system._probes[0])
            if system._at_array(two_values) is None:
                return None
        return system

    def _all_at_once(self, values: ndarray) -> System | None:
        """The same, and None too if `build` mixes the values, as a sum or a maximum over the array does."""
        system = self._at_array(values)
        if system is None:
            return None
        order = np.argsort(values.reshape(len(values), -1)[:, 0])
        halves = np.array_split(order, min(2, len(order)))
        least_middle_greatest = order[[0, len(order) // 2, -1]]
        whole = system._fingerprint(self.n)

        def same_as_half(rows: ndarray) -> bool:
            half = self._at_array(values[rows])
            in_whole = fingerprint_at(whole, system.shape, rows)
            return half is not None and alike(in_whole, half._fingerprint(self.n), SAME)

        def same_as_alone(row: int) -> bool:
            first = (0,) * len(self.shape)
            alone = self._at_value(values[row][first])._fingerprint(self.n)
            in_whole = fingerprint_at(whole, system.shape, (row, *first))
            return alike(in_whole, fingerprint_at(alone, self.shape, first), SAME)

        # The halves go in reverse, to catch a function that sorts.
        if all(same_as_half(rows[::-1]) for rows in halves) and all(map(same_as_alone, least_middle_greatest)):
            return system
        return None

    def _fingerprint(self, count: int) -> list:
        found = [each[..., None] if isinstance(each, ndarray) else each for each in self._law.fingerprint()]
        for value in self._probes:
            found += self._at_value(value)._fingerprint(count)
        return found

    def _suspects(self) -> tuple[str, str]:
        _, advice = self._example._suspects()
        return f"{self._law.name}, or the laws of the system", advice

    def _effort(self) -> int:
        return self._example._effort() * AVERAGED_EFFORT

    def _integrate(self, with_steps: bool = False) -> ndarray:
        # A narrow window can lie between the nodes. The step at its edge cannot, so it is integrated alongside.
        width = self._example._integrate(with_steps=True).shape[-1]
        outputs = math.prod(self.shape) * width
        total = np.sum([part.weight * self._mean_over(part, outputs) for part in self._law.parts], axis=0)
        outcomes = total.reshape(2, *self.shape, width)
        return outcomes if with_steps else outcomes[..., : self.n + 1]

    def _mean_over(self, part: Part, outputs: int) -> ndarray:
        """The mean of each outcome, and its error, over one part of the parameter's law."""
        standard, loc, scale = part.select((), np.zeros(1, int))
        integrand = partial(self._outcomes_at, loc, scale, outputs)
        no_cuts = np.empty((1, 0))
        return np.array(expectation(standard, integrand, outputs, no_cuts, self.rtol))

    def _outcomes_at(
        self, loc: ndarray, scale: ndarray, outputs: int, z: ndarray, rows: ndarray
    ) -> tuple[ndarray, ndarray]:
        """The outcomes and their errors where the parameter is loc + scale × z, in the shape (output, *z.shape)."""
        values = loc + scale * z.ravel()
        together = self._all_at_once(values.reshape(-1, *[1] * len(self.shape)))
        systems = [together] if together else map(self._at_value, values)
        by_value = np.hstack([each._integrate(with_steps=True).reshape(2, -1, outputs) for each in systems])
        outcomes, errors = by_value.transpose(0, 2, 1).reshape(2, outputs, *z.shape)
        return outcomes, errors

    def _count_outcomes(self, size: Shape, rng: np.random.Generator) -> ndarray:
        together = self._all_at_once(self._draw(size, rng))
        if together:
            return together._count_outcomes((1, *size), rng).sum(axis=1)
        values, counts = np.unique(self._draw(size[:1], rng), return_counts=True)
        if values.size > MOST_DRAWS_ONE_BY_ONE:
            raise ValueError(
                f"to simulate over {MOST_DRAWS_ONE_BY_ONE:,} trials, build must take an array and treat each value "
                "alone: write np.maximum(a, b) for max(a, b), and a + b for sum([a, b])"
            )
        by_value = [
            self._at_value(value)._count_outcomes((count, *size[1:]), rng)
            for value, count in zip(values, counts, strict=True)
        ]
        return np.sum(by_value, axis=0)

    def _draw(self, size: Shape, rng: np.random.Generator) -> ndarray:
        return np.broadcast_to(self._law.draw(size, rng), size).astype(float)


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
