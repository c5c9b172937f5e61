"""What is estimated, which interval is wanted, and the steps that `estimate` and `study` share in making it."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy import ndarray
from scipy import special

from cascade_engine.arguments import real_array, whole_number
from cascade_engine.errors import InputError
from cascade_engine.integration.quadrature import SMALLEST

KINDS = "pivot", "delta", "bootstrap"
MOST_DRAWS = 1_000_000
OUTSIDE_FOR_PIVOTS = 20  # the fewest draws that must lie outside an interval
OUTSIDE_FOR_OTHERS = 5  # the same for the bootstrap and the posterior
MOST_LOST = 0.1  # the share of the draws that may fail
FITTED_RTOL = 1e-8  # for the system under the fitted laws
SLOPE_RTOL = 1e-8  # for the systems whose differences give the delta method its slopes
WORST_ERROR = 1e-3  # relative; a system that misses its tolerance still serves up to this
DELTA_STEP = 1e-3  # in standard errors
Function = Callable[[ndarray], ndarray]  # of points, with their coordinates along the last axis


@dataclass(frozen=True)
class Estimand:
    """The parts of the helper that the engine cannot import, and the arguments of the system apart from its two laws."""

    cascade: Callable[..., Any]
    running_totals: Callable[[ndarray, ndarray], ndarray]
    outcomes_with_errors: Callable[[Any], tuple[ndarray, ndarray]]
    layout: dict[str, Any]

    @property
    def is_monotone(self) -> bool:
        """Whether it fails less as the strength grows, and more as the stress grows."""
        return self.layout.get("lower_strength") is None

    def system(self, strength: Any, stress: Any, rtol: float) -> Any:
        return self.cascade(strength=strength, stress=stress, **self.layout, rtol=rtol)

    def one_system(self, strength: Any, stress: Any) -> Any:
        system = self.system(strength, stress, FITTED_RTOL)
        if system.shape:
            raise InputError("this takes one system: neither a known law nor any other argument can hold arrays")
        return system

    def outcomes(self, strength: Any, stress: Any, rtol: float) -> ndarray:
        """R(1..n) and the failure probability along the last axis; NaN for a system that has not three digits."""
        value, error = self.outcomes_with_errors(self.system(strength, stress, rtol))
        usable = (error <= WORST_ERROR * np.maximum(value, SMALLEST)).all(axis=-1, keepdims=True)
        return np.where(usable, value, np.nan)

    def totals(self, outcomes: ndarray) -> ndarray:
        """The reliability and the failure probability of the first 1, 2, ..., n components: (..., 2, n)."""
        return np.moveaxis(self.running_totals(outcomes[..., :-1], outcomes[..., -1]), 0, -2)


@dataclass(frozen=True)
class IntervalSettings:
    kind: str
    confidence: float
    draws: int

    def __post_init__(self) -> None:
        if self.kind not in KINDS:
            raise InputError(f"interval must be one of {', '.join(KINDS)}, not {self.kind!r:.60}")
        if real_array(self.confidence, "confidence").ndim or not 0.5 <= self.confidence < 1:
            raise InputError(f"confidence must be from 0.5 to below 1, not {self.confidence}")
        object.__setattr__(self, "draws", whole_number(self.draws, "draws", MOST_DRAWS))

    @property
    def levels(self) -> ndarray:
        """Of the interval's two ends, and of the one-sided bound."""
        return np.array([(1 - self.confidence) / 2, (1 + self.confidence) / 2, self.confidence])

    def check_draws(self, outside: int) -> None:
        """Refuse too few draws to leave `outside` of them outside the interval."""
        needed = math.ceil(round(outside / (1 - self.confidence), 4))
        if self.draws < needed:
            raise InputError(f"confidence={self.confidence} needs draws={needed} or more")

    def evaluate(self, function: Function, points: ndarray) -> tuple[ndarray, ndarray]:
        """The drawn points at which the function has values, and those values. At most a tenth may be lost."""
        points = points[np.isfinite(points).all(axis=1)]
        values = function(points)
        usable = np.isfinite(values).all(axis=tuple(range(1, values.ndim)))
        lost = self.draws - usable.sum()
        if lost > MOST_LOST * self.draws:
            raise InputError(f"{lost:,} of {self.draws:,} draws failed: add data, or use the default interval")
        return points[usable], values[usable]


def percentiles(values: ndarray, levels: ndarray) -> ndarray:
    """Along the first axis, as by `np.quantile` with method="weibull", which is several times slower."""
    places = np.arange(1, len(values) + 1)
    return np.array([np.interp(levels * (places.size + 1), places, row) for row in np.sort(values.T)]).T


def delta_shifts(function: Function, points: ndarray, covariances: ndarray, settings: IntervalSettings) -> ndarray:
    """For each level, its normal quantile times the standard errors of the function's values at `points`."""
    steps = DELTA_STEP * np.moveaxis(np.linalg.cholesky(covariances), -1, 0)
    up, down = function(np.array([points + steps, points - steps]))
    standard_errors = np.linalg.norm(up - down, axis=0) / (2 * DELTA_STEP)
    return np.multiply.outer(special.ndtri(settings.levels), standard_errors)
