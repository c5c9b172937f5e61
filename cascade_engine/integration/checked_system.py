"""The arguments of a `Cascade`, checked and put in the form that integration and simulation share."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy import ndarray

from cascade_engine.arguments import real_array
from cascade_engine.integration.factors import Ratios
from cascade_engine.integration.structure import TooManyComponents, check_structure, system_wide, unless_all
from cascade_engine.tails.adapters import as_law
from cascade_engine.tails.largest import MOST_DRAWS, largest_of
from cascade_engine.tails.law import Law, Shape

CORRELATED_EFFORT = 200
FEW_DIGITS = 1e-8  # an rtol
MOST_CORRELATED = 200
MOST_RESULTS = 20_000_000  # parameter sets × components


@dataclass(frozen=True)
class CheckedSystem:
    """`switch`, `correlation` and `attacks` are None where they change nothing. `stress` is the largest attack."""

    n: int
    needed: int
    shape: Shape
    stress: Law
    upper: list[Law]
    lower: list[Law]
    ratios: Ratios
    shared: bool
    switch: ndarray | None
    correlation: ndarray | None
    attacks: ndarray | None
    rtol: float

    @cached_property
    def laws(self) -> list[Law]:
        """Each law once."""
        return list({id(law): law for law in (self.stress, *self.upper, *self.lower)}.values())

    @property
    def with_fallbacks(self) -> "CheckedSystem":
        """With the slower way to each law that has one."""
        return self._with_laws(lambda law: law.fallback or law)

    @property
    def as_rough_as_allowed(self) -> "CheckedSystem":
        """With the quicker way to each law that has one, if few digits are wanted."""
        return self._with_laws(lambda law: law.rough or law) if self.rtol >= FEW_DIGITS else self

    def _with_laws(self, choose: Callable[[Law], Law]) -> "CheckedSystem":
        upper, lower = (list(map(choose, laws)) for laws in (self.upper, self.lower))
        return replace(self, stress=choose(self.stress), upper=upper, lower=lower)

    @property
    def effort(self) -> int:
        """Roughly the work of evaluating it, where one plain component is 1."""
        counts = min(self.needed - 1, self.n - self.needed)  # that the rule follows at once
        return self.n * (1 + counts // 4) * (1 if self.correlation is None else CORRELATED_EFFORT)

    def suspects(self) -> tuple[str, str]:
        """The laws to name when the tolerance is missed, and advice on them."""
        first = np.zeros(1, int)
        first_row = [(law.name, part.select(self.shape, first)[0]) for law in self.laws for part in law.parts]
        inexact = {name: tails.advice for name, tails in first_row if not tails.exact}
        return " and ".join(inexact or [law.name for law in self.laws[:3]]), max(inexact.values(), default="")

    def fingerprint(self, count: int) -> list:
        """What makes the first `count` components this system. Its arrays have one axis more than the system."""
        found = [self.needed, self.shared, self.switch, self.correlation, *self.stress.fingerprint()]
        for laws in (self.upper[:count], self.lower[:count]):
            for index, law in enumerate(laws):
                if not index or law is not laws[index - 1]:
                    found += [index, *law.fingerprint()]
        found = [each[..., None] if isinstance(each, ndarray) else each for each in found]
        return [*found, self.ratios.values[..., :count]]


def check_system(given: Any) -> CheckedSystem:
    """From anything with the attributes of a `Cascade`. Each error names the argument."""
    if real_array(given.rtol, "rtol").ndim or not 0 < given.rtol < 1:
        raise ValueError(f"rtol must be one number between 0 and 1, not {given.rtol}")
    structure = check_structure(given)
    n = structure.n
    stress = as_law(given.stress, "stress")
    upper = _component_laws(given.strength, "strength", n)
    lower = [] if given.lower_strength is None else _component_laws(given.lower_strength, "lower_strength", n)

    shapes = {law.name: law.shape for law in (stress, *upper, *lower)}
    shapes |= structure.on_stress.shapes | structure.on_strength.shapes
    correlation = system_wide(given.strength_correlation, "strength_correlation", 0, 1, default=0)
    attacks = system_wide(given.attacks, "attacks", 1, MOST_DRAWS, default=1)
    options = {"switch": structure.switch, "strength_correlation": correlation, "attacks": attacks}
    shapes |= {name: values.shape for name, values in options.items() if values is not None}
    switch = unless_all(structure.switch, 1)
    correlation = unless_all(correlation, 0)
    attacks = unless_all(attacks, 1)
    if correlation is not None and n > 1 and correlation.shape == (n, n) and (correlation.diagonal() == 1).all():
        raise ValueError("strength_correlation is one number for all pairs of strengths, not a matrix")
    _refuse_other_models(n, bool(given.shared_stress), bool(lower), correlation is not None, attacks is not None)
    shape = _common_shape(shapes, n)
    return CheckedSystem(
        n=n,
        needed=structure.needed,
        shape=shape,
        stress=stress if attacks is None else largest_of(stress, attacks),
        upper=upper,
        lower=lower,
        ratios=Ratios(structure.on_stress, structure.on_strength, n, structure.needed, shape),
        shared=bool(given.shared_stress),
        switch=switch,
        correlation=correlation,
        attacks=attacks,
        rtol=float(given.rtol),
    )


def _refuse_other_models(n: int, shared: bool, windowed: bool, correlated: bool, repeated: bool) -> None:
    if repeated and not shared:
        raise ValueError("attacks needs shared_stress=True: with fresh stresses no one attack is the largest")
    if repeated and windowed:
        raise ValueError("attacks cannot go with lower_strength: the smallest attack would matter too")
    if correlated and windowed:
        raise ValueError("strength_correlation cannot go with lower_strength: it does not say how the two relate")
    if correlated and n > MOST_CORRELATED:
        raise TooManyComponents(f"with strength_correlation, n must be at most {MOST_CORRELATED}, not {n}")


def _common_shape(shapes: dict[str, Shape], n: int) -> Shape:
    arrays = {name: shape for name, shape in shapes.items() if shape}
    try:
        shape = np.broadcast_shapes(*set(arrays.values())) if arrays else ()
    except ValueError:
        listing = ", ".join(f"{name} {shape}" for name, shape in arrays.items())
        raise ValueError(f"these shapes do not broadcast: {listing}") from None
    if math.prod(shape) * n > MOST_RESULTS:
        raise ValueError(
            f"{math.prod(shape):,} parameter sets (from {', '.join(arrays)}) times n={n} "
            f"is past the limit of {MOST_RESULTS:,}"
        )
    return shape


def _component_laws(given: Any, argument: str, n: int) -> list[Law]:
    if not isinstance(given, list | tuple):
        return [as_law(given, argument)] * n
    adapted: dict[int, Law] = {}  # a law that is repeated is evaluated once for all its components
    for index, law in enumerate(given):
        if id(law) not in adapted:
            adapted[id(law)] = as_law(law, f"{argument}[{index}]")
    return [adapted[id(law)] for law in given]
