"""Which interval is wanted, and the steps that `estimate` and `study` share in making it."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy import ndarray

from cascade_engine.arguments import real_array, whole_number
from cascade_engine.errors import InputError

KINDS = "pivot", "delta", "bootstrap"
MOST_DRAWS = 1_000_000
DELTA_STEP = 1e-3  # in standard errors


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

    def check_draws(self, outside: int) -> None:
        """Refuse too few draws to leave `outside` of them outside the interval."""
        if self.draws < (needed := int(np.ceil(outside / (1 - self.confidence) - 1e-4))):
            raise InputError(f"confidence={self.confidence} needs draws={needed} or more")

    def usable(self, values: ndarray) -> ndarray:
        """Which draws gave values, from a row for each that was computed. Over a tenth may not be lost."""
        usable = np.isfinite(values).all(axis=tuple(range(1, values.ndim)))
        if usable.sum() < 0.9 * self.draws:
            raise InputError(
                f"{self.draws - usable.sum():,} of {self.draws:,} draws could not be fitted or integrated: "
                "add data, or use the default interval"
            )
        return usable


def levels_of(confidence: float) -> ndarray:
    """Of an interval's two ends, and of the one-sided bound."""
    return np.array([(1 - confidence) / 2, (1 + confidence) / 2, confidence])


def percentiles(values: ndarray, levels: ndarray) -> ndarray:
    """Along the first axis. The i-th of N values stands at i/(N + 1), which keeps the coverage when N is small."""
    return np.quantile(values, levels, axis=0, method="weibull")


def delta_errors(function: Callable[[ndarray], ndarray], points: ndarray, covariances: ndarray) -> ndarray:
    """The standard errors of a function's values, at each of `points` (..., size)."""
    if not np.isfinite(covariances).all():
        raise InputError("the delta method needs a covariance, and a fit here has none: use the default interval")
    steps = DELTA_STEP * np.moveaxis(np.linalg.cholesky(covariances), -1, 0)
    up, down = function(np.array([points + steps, points - steps]))
    return np.linalg.norm(up - down, axis=0) / (2 * DELTA_STEP)
