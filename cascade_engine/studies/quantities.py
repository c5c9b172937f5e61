"""What a study reports on: probabilities, and parameters.

A probability near 1 has lost the digits that a study measures. So one whose true value is over a half is held as
p - 1, which we get from its complement. Errors and lengths are differences, so that shift leaves them as they are.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy import ndarray

from cascade_engine.errors import InputError
from cascade_engine.fitting.coordinates import STANDARD
from cascade_engine.fitting.fits import Fit
from cascade_engine.intervals.estimates import Estimate
from cascade_engine.intervals.law_pairs import LawPair
from cascade_engine.intervals.settings import Estimand
from cascade_engine.tails.scipy_laws import shape_names

KINDS = "reliability", "failure_probability", "parameters", "marginals"
FEW_DIGITS = 1e-12  # a probability this near to 1 keeps at most four digits of its complement
# By the name of a quantity or of its complement: an estimate and the two ends of its interval, with NaN for none.
Answers = Mapping[str, ndarray]


@dataclass(frozen=True, eq=False)
class Probability:
    """The sum of some of a system's outcomes, which are R(1), ..., R(n) and the failure probability."""

    name: str
    complement_name: str
    includes: ndarray  # True for each outcome in the sum
    true_outcomes: ndarray

    @cached_property
    def truth(self) -> float:
        return min(float(self.true_outcomes[self.includes].sum()), 1.0)

    @cached_property
    def is_shifted(self) -> bool:
        return self.truth > 0.5

    @cached_property
    def weights(self) -> ndarray:
        """What to multiply the outcomes by, to get the value that is held."""
        return self.includes - float(self.is_shifted)

    def held(self, answers: Answers) -> ndarray | None:
        """The estimate and the ends as they are held, from the answer that has more digits."""
        if self.complement_name in answers and (self.is_shifted or self.name not in answers):
            estimate, low, high = answers[self.complement_name]
            return float(not self.is_shifted) - np.array([estimate, high, low])
        return answers[self.name] - float(self.is_shifted) if self.name in answers else None

    @cached_property
    def _small_and_large(self) -> tuple[str, str]:
        return (self.complement_name, self.name) if self.is_shifted else (self.name, self.complement_name)

    def note_on_rounding(self, function: str) -> str:
        small, large = self._small_and_large
        return f"{function} returned {large!r}, which is so near 1 that rounding spoils this row: return {small!r}"

    def is_rounded_in(self, answers: Answers) -> bool:
        """Whether the answers give it only by a number so near to 1 that its error is lost in rounding."""
        small, large = self._small_and_large
        return large in answers and small not in answers and 0 < abs(self.true_outcomes @ self.weights) < FEW_DIGITS


class Quantities:
    """The quantities lie along the last axis. The first is always the reliability, even if it is not `wanted`."""

    def __init__(self, kinds: Sequence[str], estimand: Estimand, laws: dict[str, Any], pilot: LawPair) -> None:
        if not kinds or not set(kinds) <= set(KINDS):
            raise InputError(f"quantities must name some of {', '.join(KINDS)}, not {kinds!r:.60}")
        self.estimand = estimand
        true_outcomes = _true_outcomes(estimand, laws, "marginals" in kinds)
        self.probabilities = _probabilities(kinds, true_outcomes)
        self._weights = np.transpose([each.weights for each in self.probabilities])

        self._parameters: dict[tuple[str, str], float] = {}
        if "parameters" in kinds:
            for side, fitted in pilot.fits.items():
                self._parameters |= _true_parameters(side, laws[side], fitted)
        self._parameter_names = [f"{side} {name}" for side, name in self._parameters]

        self.truth = {each.name: each.truth for each in self.probabilities}
        self.truth |= zip(self._parameter_names, self._parameters.values(), strict=True)
        self.wanted = [name for name in self.truth if name != "reliability" or name in kinds]
        self._held_truth = np.append(true_outcomes @ self._weights, list(self._parameters.values()))

    def at(self, pair: LawPair, points: ndarray, rtol: float) -> ndarray:
        """The values that are held, under the laws at some points."""
        probabilities = self.estimand.outcomes(**pair.laws_at(points), rtol=rtol) @ self._weights
        fitted = pair.parameters_at(points)
        missing = np.full(points.shape[:-1], np.nan)  # where a fit had to hold a parameter
        parameters = [fitted[side].get(name, missing)[..., None] for side, name in self._parameters]
        return np.concatenate([probabilities, *parameters], axis=-1)

    def clipped(self, values: ndarray) -> ndarray:
        """The values, with each probability cut to its range."""
        ranges = [(-1.0, 0.0) if each.is_shifted else (0.0, 1.0) for each in self.probabilities]
        ranges += [(-np.inf, np.inf)] * len(self._parameters)
        lows, highs = np.transpose(ranges)
        return values.clip(lows, highs)

    def accepts(self, name: str) -> bool:
        """Whether an answer by this name tells of a quantity that is wanted."""
        complements = [each.complement_name for each in self.probabilities if each.name in self.wanted]
        return name in self.wanted or name in complements

    def fill(self, result: ndarray, answers: Answers) -> None:
        """Put the answers in one replication's `result`, which is (quantity, 3)."""
        held = [each.held(answers) for each in self.probabilities]
        held += [answers.get(name) for name in self._parameter_names]
        for row, values in zip(result, held, strict=True):
            if values is not None:
                row[:] = values

    def errors(self, results: ndarray) -> ndarray:
        """From results (..., quantity, 3). An infinite one counts as none."""
        return np.where(np.isfinite(results), results - self._held_truth[:, None], np.nan)


def answers_of(estimate: Estimate) -> Answers:
    """What an `Estimate` says of the system, and of R(1), which is the reliability of its first component."""
    first = (*estimate.by_components, estimate)[0]
    answers = {
        "reliability": (estimate.reliability, *estimate.reliability_interval),
        "failure_probability": (estimate.failure_probability, *estimate.failure_interval),
    }
    if first.n == 1:
        answers["R(1)"] = (first.reliability, *first.reliability_interval)
        answers["1 - R(1)"] = (first.failure_probability, *first.failure_interval)
    return {name: np.array(values) for name, values in answers.items()}


def _true_outcomes(estimand: Estimand, laws: dict[str, Any], each_counts: bool) -> ndarray:
    """Unless `each_counts`, the marginals need only their sum to be accurate."""
    system = estimand.one_system(**laws)
    outcomes, _ = estimand.outcomes_with_errors(system)
    system.reliability()  # raises if it is not accurate
    return np.append(system.marginals() if each_counts else outcomes[:-1], system.failure_probability())


def _probabilities(kinds: Sequence[str], true_outcomes: ndarray) -> list[Probability]:
    *marginals, failure = np.eye(true_outcomes.size, dtype=bool)
    found = [Probability("reliability", "failure_probability", ~failure, true_outcomes)]
    if "failure_probability" in kinds:
        found.append(Probability("failure_probability", "reliability", failure, true_outcomes))
    if "marginals" in kinds:
        for r, marginal in enumerate(marginals, start=1):
            found.append(Probability(f"R({r})", f"1 - R({r})", marginal, true_outcomes))
    return found


def _true_parameters(side: str, law: Any, fitted: Fit) -> dict[tuple[str, str], float]:
    family: Any = fitted.law.dist
    if isinstance(getattr(law, "dist", None), type(family)) and law.dist.shapes == family.shapes:
        by_position = dict(zip([*shape_names(family), *STANDARD], law.args, strict=False))
        true = STANDARD | by_position | law.kwds
        x = law.ppf([0.1, 0.5, 0.9])
        if np.allclose(family.cdf(x, **true | fitted.fixed), law.cdf(x), rtol=1e-6):
            return {(side, name): float(true[name]) for name in fitted.parameters}
    raise InputError(
        f"the {side} parameters have no true values: give {side} as a law of {side}_family, "
        f"with the values that the fit holds, {fitted.fixed}"
    )
