"""A family's free parameters as a point, in coordinates that have no bounds and suit Newton's method.

Points have shape (..., size). A curve at values x, of shape (..., count), has shape (..., count).
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy import ndarray

from cascade_engine.errors import InputError
from cascade_engine.fitting.named_families import FORMULAS, Curve, FamilyFormulas, NamedFamily, log_one_minus_exp
from cascade_engine.fitting.samples import Sample, refuse_without_maximum
from cascade_engine.tails.scipy_laws import shape_names

STANDARD = {"loc": 0.0, "scale": 1.0}
SPREAD_PER_DEVIATION = 1.25  # of a normal law, whose mean distance from its centre is 0.8 of its spread
FARTHEST = 6  # in spreads; at the start no value lies further out, so that its likelihood cannot underflow


class Coordinates:
    name: str
    distribution: Any  # SciPy's family
    names: tuple[str, ...]  # of the parameters that are fitted
    fixed: dict[str, float]  # the others, which are held
    logged: ndarray  # which of the fitted parameters must be positive
    units: ndarray  # a large step along each coordinate
    log_density: Curve  # these three are of values and points
    log_survival: Curve
    log_cumulative: Curve
    arguments: Callable[[ndarray], dict[str, ndarray]]  # the fitted parameters at some points, by SciPy's names

    def values_of(self, points: ndarray) -> ndarray:
        """The fitted parameters, with the positive ones as logarithms. Most coordinates are just those."""
        return points

    def points_of(self, values: ndarray) -> ndarray:
        """The inverse of `values_of`."""
        return values

    def log_between(self, limits: ndarray, points: ndarray) -> ndarray:
        """For limits (..., count, 2). By the difference of the smaller tails, which keeps its digits."""
        below = [self.log_cumulative(limits[..., end], points) for end in (0, 1)]
        above = [self.log_survival(limits[..., end], points) for end in (0, 1)]
        larger, smaller = np.where(below[1] < above[0], below[::-1], above)
        return larger + log_one_minus_exp(larger - smaller)

    @property
    def log_terms(self) -> tuple[Curve, ...]:
        """The log-likelihood of an exact value, and of one that is right-, left- or interval-censored."""
        return self.log_density, self.log_survival, self.log_cumulative, self.log_between

    def law_arguments(self, points: ndarray) -> tuple[tuple, dict[str, Any]]:
        """What freezes the family: its shapes, and any location and scale."""
        arguments: dict[str, Any] = {name: each for name, each in self.fixed.items() if each != STANDARD.get(name)}
        arguments |= {name: value if value.ndim else float(value) for name, value in self.arguments(points).items()}
        return tuple(arguments.pop(name) for name in shape_names(self.distribution)), arguments

    def law(self, points: ndarray) -> Any:
        """A frozen law, or an array of them."""
        shapes, others = self.law_arguments(points)
        return self.distribution(*shapes, **others)


class NamedCoordinates(Coordinates):
    """For a named family: how far the centre is from the sample's, in spreads, and the log spread."""

    def __init__(self, family: NamedFamily, sample: Sample) -> None:
        self.name = family.name
        self.distribution = family.distribution
        self.names = tuple(self.family.arguments(0.0, 0.0))
        self.fixed = {name: value for name, value in STANDARD.items() if name not in self.names}
        self.units = np.ones(self.family.size)
        self._refuse_impossible(sample)
        self.origin, self.start = self._one_start(sample) if self.family.size == 1 else self._two_starts(sample)

    @property
    def family(self) -> FamilyFormulas:
        return FORMULAS[self.name]  # looked up, since its formulas do not pickle

    @property
    def logged(self) -> ndarray:  # type: ignore[override]
        return np.array(self.names) != "loc"

    def _refuse_impossible(self, sample: Sample) -> None:
        lows, highs = sample.bounds()
        least = min(highs.min(), lows[np.isfinite(lows)].min(initial=np.inf))
        zero_allowed = self.name in ("exponential", "lindley") and lows.max() > 0 and sample.left.all()
        if self.family.positive and (least < 0 or (highs.min() == 0 and not zero_allowed)):
            raise sample.impossible(least, f"the {self.name} law takes only positive values")
        refuse_without_maximum(sample, self.name, self.family.size)
        if self.family.positive and lows.max() <= 0:
            raise InputError(f"{sample.argument} has no {self.name} maximum: no value is known to be above 0")

    def _one_start(self, sample: Sample) -> tuple[float, ndarray]:
        """The origin is the exact fit if a power of the values is exponential."""
        typical = sample.typical()
        power = self.family.power or 1
        every = np.concatenate([typical, sample.right])
        total = ((every / every.max()) ** power).sum()
        return np.log(every.max()) + np.log(total / typical.size) / power, np.zeros(1)

    def _two_starts(self, sample: Sample) -> tuple[float, ndarray]:
        typical = self._scaled(sample.typical())
        right = self._scaled(sample.right)
        origin = typical.mean()
        if not sample.exact.size + len(sample.interval):  # pass-or-fail tests
            if right.mean() >= origin:
                raise InputError(
                    f"{sample.argument} has no {self.name} maximum of the likelihood: "
                    "pieces did not fail more often under the higher loads"
                )
            typical = np.concatenate([typical, right[np.isfinite(right)]])
        distances = np.abs(np.concatenate([typical, right[right > origin]]) - origin)
        spread = max(distances.mean() * SPREAD_PER_DEVIATION, distances.max() / FARTHEST)
        return origin, np.array([0.0, np.log(spread)])

    def _scaled(self, x: ndarray) -> ndarray:
        with np.errstate(divide="ignore"):
            return np.log(x) if self.family.positive else x

    def _curve(self, curve: Curve, x: ndarray, points: ndarray) -> ndarray:
        if self.family.size == 1:
            return curve(np.where(x < 0, np.nan, x), self.origin + points)
        log_spread = points[..., 1:]
        centre = points[..., :1] * np.exp(log_spread)  # from the origin
        return curve((self._scaled(x) - self.origin) - centre, log_spread)

    def log_density(self, x: ndarray, points: ndarray) -> ndarray:
        density = self._curve(self.family.log_density, x, points)
        if self.family.size == 2 and self.family.positive:
            density -= np.log(x)
        return density

    def log_survival(self, x: ndarray, points: ndarray) -> ndarray:
        return self._curve(self.family.log_survival, x, points)

    def log_cumulative(self, x: ndarray, points: ndarray) -> ndarray:
        return self._curve(self.family.log_cumulative, x, points)

    def arguments(self, points: ndarray) -> dict[str, ndarray]:
        log_spread = points[..., 1] if self.family.size == 2 else np.zeros(points.shape[:-1])
        return self.family.arguments(self.origin + points[..., 0] * np.exp(log_spread), log_spread)

    def values_of(self, points: ndarray) -> ndarray:
        arguments = self.arguments(points).items()
        return np.stack([each if name == "loc" else np.log(each) for name, each in arguments], axis=-1)

    def points_of(self, values: ndarray) -> ndarray:
        centre, log_spread = self.family.centre_and_spread(*np.moveaxis(values, -1, 0))
        coordinates = [(centre - self.origin) / np.exp(log_spread), log_spread]
        return np.stack(coordinates[: self.family.size], axis=-1)
