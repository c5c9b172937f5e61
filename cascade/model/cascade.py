"""The cascade: component i has strength m_i·X_i and meets stress c_i·Y."""

import copy
import math
from typing import Any

import numpy as np
from numpy import ndarray

from cascade.model.conditional import TIE, Conditional, boundaries, misplaced_jumps, sharp_turns
from cascade.model.factors import Factors, ratios
from cascade.model.rule import combine
from cascade.model.system import System
from cascade.numerics.adapters import as_law
from cascade.numerics.arguments import real_array, whole_number
from cascade.numerics.law import Law
from cascade.numerics.quadrature import MOST_STORED, expectation
from cascade.numerics.tails import Atoms

MOST_COMPONENTS = 5_000
MOST_RESULTS = 20_000_000  # parameter sets × components
WIDEST_RATIO = 1e250  # of c_i / m_i; a geometric factor may leave the range of floating point


class Cascade(System):
    """A working component with standbys behind it. Each holds if its strength is at least its stress.

    strength, lower_strength: a SciPy law or a number, or a list with one for each component.
        With a lower strength, a component also fails when its stress is below that.
    stress: the law of Y, or a number.
    n: the number of components; a list gives it, and otherwise it is 1.
    k, stress_factors: c_i = k**(i-1), or the list of c_i.
    m, strength_factors: m_i = m**(i-1), or the list of m_i.
    shared_stress: False gives each component an independent draw of Y.
    rtol: the relative error allowed on every result; past it, `AccuracyError` is raised.

    NumPy arrays in a law's parameters, in k or in m broadcast. A list always means components.
    """

    _each_alone = False

    def __init__(
        self,
        *,
        strength: Any,
        stress: Any,
        n: int | None = None,
        k: Any = None,
        m: Any = None,
        stress_factors: Any = None,
        strength_factors: Any = None,
        lower_strength: Any = None,
        shared_stress: bool = True,
        rtol: float = 1e-10,
    ) -> None:
        if not isinstance(shared_stress, bool | np.bool_):
            raise TypeError(f"shared_stress must be True or False, not {shared_stress!r:.60}")
        if real_array(rtol, "rtol").ndim or not 0 < rtol < 1:
            raise ValueError(f"rtol must be one number between 0 and 1, not {rtol}")
        self.rtol, self.shared_stress = float(rtol), bool(shared_stress)
        on_stress = Factors("k", k, "stress_factors", stress_factors)
        on_strength = Factors("m", m, "strength_factors", strength_factors)
        lists = {
            "strength": strength,
            "lower_strength": lower_strength,
            "stress_factors": on_stress.listed,
            "strength_factors": on_strength.listed,
        }
        self.n = _component_count(n, lists, geometric="k" if k is not None else "m" if m is not None else "")
        self._stress = as_law(stress, "stress")
        self._upper = _component_laws(strength, "strength", self.n)
        self._lower = [] if lower_strength is None else _component_laws(lower_strength, "lower_strength", self.n)
        self._laws = list({id(law): law for law in (self._stress, *self._upper, *self._lower)}.values())
        shapes = {law.name: law.shape for law in self._laws} | on_stress.shapes
        shapes |= on_strength.shapes
        try:
            self.shape = np.broadcast_shapes(*set(shapes.values()))
        except ValueError:
            listing = ", ".join(f"{name} {shape}" for name, shape in shapes.items() if shape)
            raise ValueError(f"these shapes do not broadcast: {listing}") from None
        if math.prod(self.shape) * self.n > MOST_RESULTS:
            arrays = ", ".join(name for name, shape in shapes.items() if shape)
            raise ValueError(
                f"{math.prod(self.shape):,} parameter sets (from {arrays}) times n={self.n} "
                f"is past the limit of {MOST_RESULTS:,}"
            )
        self._ratios = ratios(on_stress, on_strength, self.n, self.shape)

    def __repr__(self) -> str:
        return f"<Cascade of {self.n}: {', '.join(law.name for law in self._laws[:4])}; shape {self.shape}>"

    def _window_edges(self) -> System | None:
        if not self._lower:
            return None
        edges = copy.copy(self)
        edges.__dict__.pop("_integrals", None)
        edges._lower, edges.shared_stress, edges._each_alone = [], False, True
        return edges

    def _suspects(self) -> str:
        return " and ".join(self._inexact or [law.name for law in self._laws[:3]])

    def _integrate(self) -> tuple[ndarray, ndarray]:
        self._inexact: dict[str, None] = {}
        count = math.prod(self.shape)
        result = np.empty((2, count, self.n + 1))
        step = 1 if any(law.row_by_row for law in self._laws) else max(1, 8192 // self.n**2)
        every_ratio = self._ratios.reshape(count, self.n)
        for start in range(0, count, step):
            rows = np.arange(start, min(start + step, count))
            ratio = every_ratio[rows].T
            value, error = self._integrate_rows(ratio.clip(1 / WIDEST_RATIO, WIDEST_RATIO), rows)
            if ratio.max() > WIDEST_RATIO or ratio.min() < 1 / WIDEST_RATIO:
                # The clipping is harmless only if clipping further changes nothing.
                error += np.abs(value - self._integrate_rows(ratio.clip(1e-200, 1e200), rows)[0])
            result[:, rows] = value.T, error.T
        return result[0].reshape(*self.shape, self.n + 1), result[1].reshape(*self.shape, self.n + 1)

    def _integrate_rows(self, ratio: ndarray, rows: ndarray) -> tuple[ndarray, ndarray]:
        outputs = self.n + 1 if self.shared_stress else 2 * self.n
        # Under fresh stresses a result is a product of up to n integrals.
        rtol = self.rtol if self.shared_stress else self.rtol / self.n
        value, error = np.zeros((2, outputs, rows.size))
        for part in self._stress.parts:
            stress = part.select(self.shape, rows)
            upper, lower = (
                boundaries(laws, ratio, stress, self.shape, rows) for laws in (self._upper, self._lower)
            )
            discrete = isinstance(stress[0], Atoms)
            atoms = [] if discrete else [each for each in upper + lower if isinstance(each.law, Atoms)]
            crowded = sum(each.offset.size * len(getattr(each.law, "values", ())) for each in atoms) > MOST_STORED
            cuts = (
                np.empty((rows.size, 0))
                if discrete or crowded
                else sharp_turns(stress[0], upper + lower, rows.size)
            )
            if crowded or (cuts.size * outputs > MOST_STORED and _distinct(cuts) * outputs > MOST_STORED):
                if rows.size == 1:
                    raise ValueError(f"strength has too many distinct values for n={self.n}; use simulate()")
                halves = np.array_split(np.arange(rows.size), 2)
                value, error = np.concatenate([self._integrate_rows(ratio[:, h], rows[h]) for h in halves], axis=2)
                return value, error
            names = {self._stress.name: stress[0]} | {each.name: each.law for each in upper + lower}
            self._inexact |= dict.fromkeys(name for name, law in names.items() if not law.exact)
            integrand = Conditional(self.n, upper, lower, self.shared_stress, discrete)
            part_value, part_error = expectation(stress[0], integrand, outputs, cuts, rtol)
            if atoms and cuts.size * outputs <= MOST_STORED:
                part_error = part_error + misplaced_jumps(stress[0], integrand, cuts)
            value += part.weight * part_value
            error += part.weight * part_error
        if self.shared_stress:
            return value, error
        if self._each_alone:
            return value[: self.n + 1], error[: self.n + 1]
        outcomes = combine(*np.split(value, 2))
        return outcomes, combine(*np.split(value + error, 2)) - outcomes

    def _failures(self, size: tuple[int, ...], rng: np.random.Generator) -> ndarray:
        lost = np.zeros((self.n, *size[1:]), dtype=np.int64)
        failing = np.ones(size, dtype=bool)
        slack = TIE if self._stress.discrete else 0.0
        for index in range(self.n):
            if index == 0 or not self.shared_stress:
                drawn = self._stress.draw(size, rng)
            stress = drawn * self._ratios[..., index].clip(1 / WIDEST_RATIO, WIDEST_RATIO).astype(float)
            margin = slack * np.abs(stress) if slack else None
            fails = self._upper[index].draw(size, rng) < (stress if margin is None else stress - margin)
            if self._lower:
                fails = fails | (
                    self._lower[index].draw(size, rng) > (stress if margin is None else stress + margin)
                )
            failing &= fails
            lost[index] = np.count_nonzero(failing, axis=0 if size[1:] else None)
            if not lost[index].any():
                break
        return lost


def _distinct(cuts: ndarray) -> int:
    return int(np.count_nonzero(np.diff(np.sort(cuts), axis=1) > 0))


def _component_laws(given: Any, argument: str, n: int) -> list[Law]:
    if not isinstance(given, list | tuple):
        return [as_law(given, argument)] * n
    adapted: dict[int, Law] = {}  # a law that is repeated is evaluated once for all its components
    for index, law in enumerate(given):
        if id(law) not in adapted:
            adapted[id(law)] = as_law(law, f"{argument}[{index}]")
    return [adapted[id(law)] for law in given]


def _component_count(n: Any, lists: dict[str, Any], geometric: str) -> int:
    counts = {name: len(value) for name, value in lists.items() if isinstance(value, list | tuple)}
    for name, count in counts.items():
        whole_number(count, f"the length of {name}", MOST_COMPONENTS)
    if n is not None:
        counts["n"] = whole_number(n, "n", MOST_COMPONENTS)
    if len(set(counts.values())) > 1:
        listing = ", ".join(f"{name} gives {count}" for name, count in counts.items())
        raise ValueError(f"the numbers of components differ: {listing}")
    if not counts and geometric:
        raise ValueError(f"{geometric} acts only on standbys: give n, the number of components")
    return next(iter(counts.values()), 1)
