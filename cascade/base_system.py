"""The questions that every kind of system answers, by quadrature and by simulation."""

import math
import pickle
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any

import numpy as np
from numpy import ndarray

from cascade.output.argument_text import arrays_among
from cascade_engine.arguments import generator, whole_number
from cascade_engine.integration.tolerance import accurate
from cascade_engine.pickling import pickled
from cascade_engine.tails.law import Shape

MOST_SIMULATED = 10**10  # trials × parameter sets
SIMULATION_BLOCK = 2**16  # systems at once
MOST_SIMULATED_COMPONENTS = 2**24  # at once
MOST_EFFORT_TO_SHOW = 10_000


@dataclass(frozen=True)
class Simulation:
    """The results of `Cascade.simulate`, as shares of the simulated systems.

    Attributes:
        marginals, reliability, failure_probability: Estimates of the system's methods with these names.
        standard_error: That of the reliability, which is also that of the failure probability.
        trials: How many systems were simulated.
    """

    marginals: ndarray
    reliability: Any
    failure_probability: Any
    standard_error: Any
    trials: int

    def _repr_html_(self) -> str:
        from cascade.output.system_display import simulation_html

        return simulation_html(self)


class System:
    """A system of `n` components, or an array of them with shape `shape`. Each kind is a frozen dataclass.

    The methods with an underscore are for the other modules of `cascade`, and no part of the public face.
    """

    n: int
    rtol: float

    @property
    def shape(self) -> Shape:
        raise NotImplementedError

    def _store(self, name: str, value: Any) -> None:
        """Set an attribute while the system is being made. Afterwards it is frozen."""
        object.__setattr__(self, name, value)

    def _integrate(self, with_steps: bool = False) -> ndarray:
        """Values and absolute errors along the first axis; R(1..n) and the failure probability along the last.

        `with_steps` appends whatever steps at the edges of a window that these could hide.
        """
        raise NotImplementedError

    def _count_outcomes(self, size: Shape, rng: np.random.Generator) -> ndarray:
        """Simulate an array of systems: along its first axis, how many had each of the n + 1 outcomes."""
        raise NotImplementedError

    def _fingerprint(self, count: int) -> list:
        """What makes the first `count` components this system, for `alike`."""
        raise NotImplementedError

    def _suspects(self) -> tuple[str, str]:
        """The laws to name when the tolerance is missed, and advice on them."""
        raise NotImplementedError

    def _effort(self) -> int:
        """Roughly the work of evaluating it, where one plain component is 1."""
        raise NotImplementedError

    def _factors(self) -> dict[str, ndarray]:
        """To show beside the results: each component's factors, by their title."""
        return {}

    def _by_load(self) -> tuple[ndarray | None, dict[str, ndarray]]:
        """To plot beside the results: some loads, and probabilities at each."""
        return None, {}

    def _repr_html_(self) -> str:
        from cascade.output.system_display import system_html

        if self._effort() * math.prod(self.shape) > MOST_EFFORT_TO_SHOW:
            return system_html(self, inputs=None)
        return system_html(self, inputs=arrays_among(self) if self.shape else self._factors())

    def plot(self) -> Any:
        """Draw the failure probability against the load, and against the number of components.

        An array of systems is drawn against the parameter that varies. In a notebook the figure shows by itself.

        Returns:
            matplotlib.figure.Figure

        Examples:
            >>> import cascade
            >>> from scipy import stats
            >>> system = cascade.Cascade(strength=stats.norm(400, 30), stress=stats.norm(300, 40), n=3, k=0.9)
            >>> system.plot().savefig("system.pdf")
        """
        from cascade.output.system_display import system_figure

        return system_figure(self, *self._by_load())

    def __getstate__(self) -> bytes:
        arguments = {each.name: getattr(self, each.name) for each in fields(self)}  # type: ignore[arg-type]
        return pickled(arguments)

    def __setstate__(self, state: bytes) -> None:
        for name, value in pickle.loads(state).items():
            self._store(name, value)
        self.__post_init__()

    def __post_init__(self) -> None:
        raise NotImplementedError

    @cached_property
    def _outcomes(self) -> ndarray:
        with np.errstate(all="ignore"):  # tails overflow and underflow by design; NaN is caught below
            return self._integrate()

    def _checked(self, what: str, value: ndarray, error: ndarray) -> Any:
        return accurate(what, value, error, self.rtol, self._suspects)

    def marginals(self) -> ndarray:
        """Compute R(1), ..., R(n). R(r) is the chance that component r is the last one called, and holds.

        Returns:
            numpy.ndarray: The n values. For an array of systems they lie along the last axis.

        Examples:
            >>> import cascade
            >>> from scipy import stats
            >>> cascade.Cascade(strength=stats.expon(), stress=stats.expon(), n=3).marginals().round(4)
            array([0.5   , 0.1667, 0.0833])
        """
        values, errors = self._outcomes[..., :-1]
        return self._checked("a marginal", values, errors)

    def reliability(self) -> Any:
        """Compute the probability that the system holds. It is the sum of the `marginals`.

        Returns:
            float or numpy.ndarray

        Examples:
            >>> import cascade
            >>> from scipy import stats
            >>> round(cascade.Cascade(strength=stats.expon(), stress=stats.expon(), n=3).reliability(), 10)
            0.75
        """
        value, error = self._outcomes[..., :-1].sum(axis=-1)
        return self._checked("the reliability", value, error)

    def failure_probability(self) -> Any:
        """Compute the probability that the system fails. Unlike 1 - `reliability`, a tiny value keeps its digits.

        Returns:
            float or numpy.ndarray

        Examples:
            >>> import cascade
            >>> from scipy import stats
            >>> system = cascade.Cascade(strength=stats.norm(300, 20), stress=stats.norm(20, 20))
            >>> print(f"{system.failure_probability():.6e}")
            2.091913e-23
        """
        value, error = self._outcomes[..., -1]
        return self._checked("the failure probability", value, error)

    def simulate(self, trials: int, rng: Any = None) -> Simulation:
        """Draw random stresses and strengths for many systems, and count how many hold.

        Args:
            trials: How many systems to simulate.
            rng: A seed or a NumPy generator, to make the result repeatable.

        Returns:
            Simulation

        Examples:
            >>> import cascade
            >>> from scipy import stats
            >>> system = cascade.Cascade(strength=stats.expon(), stress=stats.expon(), n=3)
            >>> print(f"{system.simulate(100_000, rng=1).reliability:.2f}")
            0.75
        """
        sets = max(1, math.prod(self.shape))
        trials = whole_number(trials, "trials", MOST_SIMULATED // sets)
        rng = generator(rng)
        counts = np.zeros((self.n + 1, *self.shape), dtype=np.int64)
        block = max(1, min(SIMULATION_BLOCK, MOST_SIMULATED_COMPONENTS // self.n) // sets)
        for start in range(0, trials, block):
            counts += self._count_outcomes((min(block, trials - start), *self.shape), rng)
        failure = counts[-1] / trials
        return Simulation(
            marginals=np.moveaxis(counts[:-1], 0, -1) / trials,
            reliability=(trials - counts[-1]) / trials,
            failure_probability=failure,
            standard_error=np.sqrt(failure * (1 - failure) / trials),
            trials=trials,
        )


def outcomes_with_errors(system: System) -> tuple[ndarray, ndarray]:
    """R(1..n) and the failure probability along the last axis, and their absolute errors, whatever `rtol` is."""
    value, error = system._outcomes.copy()
    return value, error
