"""The three questions that every kind of system answers, by quadrature and by simulation."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy import ndarray

from cascade.errors import AccuracyError
from cascade.numerics.arguments import generator, whole_number
from cascade.numerics.quadrature import SMALLEST

MOST_SIMULATED = 10**10  # trials × parameter sets
SIMULATION_BLOCK = 2**16


@dataclass(frozen=True)
class Simulation:
    """Shares of the simulated systems. `standard_error` is that of the reliability and the failure probability."""

    marginals: ndarray
    reliability: Any
    failure_probability: Any
    standard_error: Any
    trials: int


class System:
    """A system of `n` components, or an array of them with shape `shape`."""

    n: int
    shape: tuple[int, ...]
    rtol: float

    def _integrate(self) -> tuple[ndarray, ndarray]:
        """R(1..n) and the failure probability along the last axis, and their absolute errors."""
        raise NotImplementedError

    def _failures(self, size: tuple[int, ...], rng: np.random.Generator) -> ndarray:
        """Simulate systems in an array of this size: along its first axis, how many lost 1, 2, ..., n components."""
        raise NotImplementedError

    def _window_edges(self) -> "System | None":
        """With lower strengths: a system whose results are each component's chance of too high a stress."""
        raise NotImplementedError

    def _suspects(self) -> str:
        """The laws to name when the tolerance is missed."""
        raise NotImplementedError

    @cached_property
    def _integrals(self) -> tuple[ndarray, ndarray]:
        with np.errstate(all="ignore"):  # tails overflow and underflow by design; NaN is caught below
            return self._integrate()

    def _checked(self, what: str, value: ndarray, error: ndarray) -> Any:
        reached = np.max(error / np.maximum(value, SMALLEST), initial=0)
        if np.isnan(reached):
            raise AccuracyError(f"{what} cannot be computed: {self._suspects()} gave NaN; use simulate()")
        if reached > self.rtol:
            advice = f"pass rtol={10 ** math.ceil(math.log10(2 * reached)):g} to accept that"
            raise AccuracyError(
                f"{what} reached a relative error of {reached:.1e}, not rtol={self.rtol:g}, with "
                f"{self._suspects()}; {advice if reached < 0.05 else 'no digit of it can be trusted'}"
            )
        return np.minimum(value, 1.0) if np.ndim(value) else min(float(value), 1.0)

    def marginals(self) -> ndarray:
        """R(1), ..., R(n) along the last axis: the first r - 1 components fail and the r-th holds."""
        value, error = self._integrals
        return self._checked("a marginal", value[..., :-1], error[..., :-1])

    def reliability(self) -> Any:
        """The probability that some component holds."""
        value, error = self._integrals
        return self._checked("the reliability", value[..., :-1].sum(axis=-1), error[..., :-1].sum(axis=-1))

    def failure_probability(self) -> Any:
        """The probability that every component fails, integrated directly so that it keeps its digits."""
        value, error = self._integrals
        return self._checked("the failure probability", value[..., -1], error[..., -1])

    def simulate(self, trials: int, rng: Any = None) -> Simulation:
        """Draw stresses and strengths for `trials` systems, and count which component holds."""
        sets = max(1, math.prod(self.shape))
        trials = whole_number(trials, "trials", MOST_SIMULATED // sets)
        rng = generator(rng)
        lost = np.zeros((self.n + 1, *self.shape), dtype=np.int64)
        lost[0] = trials
        block = max(1, SIMULATION_BLOCK // sets)
        for start in range(0, trials, block):
            lost[1:] += self._failures((min(block, trials - start), *self.shape), rng)
        failure = lost[-1] / trials
        return Simulation(
            marginals=np.moveaxis(lost[:-1] - lost[1:], 0, -1) / trials,
            reliability=(trials - lost[-1]) / trials,
            failure_probability=failure,
            standard_error=np.sqrt(failure * (1 - failure) / trials),
            trials=trials,
        )


def outcomes_with_errors(system: System) -> tuple[ndarray, ndarray]:
    """R(1..n) and the failure probability along the last axis, and their absolute errors, whatever `rtol` is."""
    return system._integrals
