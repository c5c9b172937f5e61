"""The cascade: component i has strength m_i·X_i and meets stress c_i·Y."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy import ndarray

from cascade import integral, simulation
from cascade.base_system import System, outcomes_with_errors
from cascade.output.argument_text import arguments_as_text
from cascade_engine.frozen_copy import IMMUTABLE, frozen_copy
from cascade_engine.integration import over_stress
from cascade_engine.integration.checked_system import CheckedSystem, check_system
from cascade_engine.integration.fingerprints import alike
from cascade_engine.tails.law import Shape


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Cascade(System):
    """A cascade system: working components, with standbys that take over when one fails.

    A component holds if its strength is at least its stress. Ask the system for `marginals`, `reliability`,
    `failure_probability`, `simulate` or `plot`. It cannot be changed: read an argument back as `system.k`, and make
    a variant with `dataclasses.replace`.

    A list always means one entry for each component. A NumPy array means many systems at once; it is allowed in a
    law's parameters, `k`, `m`, `switch`, `strength_correlation` and `attacks`.

    Args:
        strength: The distribution (law) of a component's strength, from SciPy. A number, or a list of laws, works
            too.
        stress: The law of the stress on the first component, or a number.
        n: The number of components, standbys included. By default it is the length of any list, or 1.
        k: The attenuation factor: each standby meets k times the stress of the component before it. By default 1.
        m: Each standby has m times the strength of the component before it. By default 1.
        stress_factors: In place of `k`: a list of numbers. Component i meets the stress times entry i.
        strength_factors: In place of `m`: a list of numbers. Component i has its strength times entry i.
        lower_strength: A lower limit, given like `strength`. A component also fails when its stress is below it.
        shared_stress: True if all components meet the same draw of the stress. False gives each an independent
            draw.
        needed: How many components work at once. The system holds when so many have held.
        switch: The chance that a standby comes in when it is called. If it does not, the system fails.
        strength_correlation: The correlation between any two strengths, from 0 to 1, in a Gaussian copula.
        attacks: How many independent stresses the system meets in its life. A standby keeps its reduced stress for
            life.
        rtol: The relative error that a result may have. A result that cannot meet it raises `AccuracyError`.

    Examples:
        >>> import cascade
        >>> from scipy import stats
        >>> strength, stress = stats.weibull_min(5, scale=400), stats.weibull_min(2, scale=300)
        >>> system = cascade.Cascade(strength=strength, stress=stress, n=4, k=0.8)
        >>> system.k, round(system.failure_probability(), 6)
        (0.8, 0.007833)
    """

    strength: Any
    stress: Any
    n: int = None  # type: ignore[assignment]  # counted from the lists when it is not given
    k: Any = None
    m: Any = None
    stress_factors: Any = None
    strength_factors: Any = None
    lower_strength: Any = None
    shared_stress: bool = True
    needed: int = 1
    switch: Any = 1.0
    strength_correlation: Any = 0.0
    attacks: Any = 1
    rtol: float = 1e-10

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            if not isinstance(value, IMMUTABLE):
                self._store(name, frozen_copy(value))
        checked = self._arguments
        self._store("n", checked.n)
        self._store("needed", checked.needed)
        self._store("shared_stress", checked.shared)
        self._store("rtol", checked.rtol)

    @cached_property
    def _arguments(self) -> CheckedSystem:
        return check_system(self)

    @property
    def shape(self) -> Shape:
        """The shape of the array of systems. It is () for one system."""
        return self._arguments.shape

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Cascade):
            return NotImplemented
        same_size = (self.n, self.shape, self.rtol) == (other.n, other.shape, other.rtol)
        return same_size and alike(self._fingerprint(self.n), other._fingerprint(self.n))

    def __hash__(self) -> int:
        return hash((self.n, self.needed, self.shape))

    def __repr__(self) -> str:
        arguments = [f"{name}={text}" for name, text in arguments_as_text(self).items()]
        return f"Cascade({', '.join(arguments)})"

    def _integrate(self, with_steps: bool = False) -> ndarray:
        outcomes = integral.outcomes(self._arguments)
        if with_steps and self._arguments.lower:
            return np.concatenate([outcomes, over_stress.overloads(self._arguments)], axis=-1)
        return outcomes

    def _count_outcomes(self, size: Shape, rng: np.random.Generator) -> ndarray:
        return simulation.outcome_counts(self._arguments, size, rng)

    def _fingerprint(self, count: int) -> list:
        return self._arguments.fingerprint(count)

    def _effort(self) -> int:
        return self._arguments.effort

    def _factors(self) -> dict[str, ndarray]:
        return self._arguments.ratios.titled_factors()

    def _by_load(self) -> tuple[ndarray | None, dict[str, ndarray]]:
        if self.shape or not self.shared_stress:
            return None, {}
        loads = self._loads_of_interest()
        one_of_that_strength = Cascade(strength=loads, stress=self.stress, attacks=self.attacks)
        under_that_load = replace(self, stress=loads, attacks=1, rtol=1e-4)
        largest = "the stress" if self._arguments.attacks is None else "the largest attack"
        return loads, {
            f"{largest} exceeds y": outcomes_with_errors(one_of_that_strength)[0][:, -1],
            "the system fails under y": outcomes_with_errors(under_that_load)[0][:, -1],
        }

    def _loads_of_interest(self) -> ndarray:
        """From a light load to one about as rare as failure, and on to the first component's median strength."""
        checked = self._arguments
        failure = max(self.failure_probability(), 1e-12)
        rare_logit = np.clip(3 - np.log(failure), 5, 30)
        light, heavy = checked.stress.sample_at(np.array([-5.0, rare_logit]))
        (median_strength,) = checked.upper[0].sample_at(np.zeros(1))
        landmarks = [light, heavy, median_strength / checked.ratios.values[0]]
        margin = np.ptp(landmarks) / 20 or 1.0
        return np.linspace(min(landmarks) - margin, max(landmarks) + margin, 200)

    def _suspects(self) -> tuple[str, str]:
        return self._arguments.suspects()
