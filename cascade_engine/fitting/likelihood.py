"""The likelihood of censored samples, for many parameter values at once."""

from collections.abc import Sequence

import numpy as np
from numpy import ndarray

from cascade_engine.errors import InputError
from cascade_engine.fitting.coordinates import Coordinates
from cascade_engine.fitting.samples import MOST_VALUES, Sample

LARGE_SAMPLE = 2_000  # past this many values, a summary serves for all but the last steps of a fit
TINY_STEPS = 1e-9 * np.arange(-8, 9)  # in units
BLOCK = 2**16  # terms evaluated at once, to stay in the processor's cache


class Likelihood:
    """The log-likelihood of one sample, as a function of points (count, size)."""

    def __init__(self, sample: Sample, coordinates: Coordinates) -> None:
        self.sample = sample
        self.coordinates = coordinates
        # For each kind of value: the different ones, and how often each comes.
        self._parts = [np.unique(each, return_counts=True) for each in (sample.exact, sample.right, sample.left)]
        self._parts.append(np.unique(sample.interval, return_counts=True, axis=0))

    def __call__(self, points: ndarray, most_terms: int = MOST_VALUES) -> ndarray:
        """Past `most_terms`, neighbouring values are merged."""
        total = np.zeros(len(points))
        for curve, (values, counts) in zip(self.coordinates.log_terms, self._parts, strict=True):
            if len(values) > most_terms:
                values, counts = _merged(values, counts, most_terms)
            step = max(1, BLOCK // len(points))
            for start in range(0, len(values), step):
                total += curve(values[start : start + step], points) @ counts[start : start + step]
        return np.where(np.isfinite(total), total, -np.inf)


def _merged(values: ndarray, counts: ndarray, terms: int) -> tuple[ndarray, ndarray]:
    """Means of neighbours. The least and the greatest stay apart, since they may decide the support."""
    starts = np.unique([0, *np.linspace(1, len(values) - 1, terms - 1).astype(int)])
    merged = np.add.reduceat(counts, starts)
    return (np.add.reduceat(values.T * counts, starts, axis=-1) / merged).T, merged


class JointLikelihood:
    """The likelihood of one sample, or of two whose laws have `common` parameters.

    `places` says where in a point each sample's coordinates stand.
    """

    def __init__(self, sides: Sequence[Likelihood], common: Sequence[str] = ()) -> None:
        self.sides = tuple(sides)
        self.common = tuple(common)
        found: dict[
            tuple[int, str], int
        ] = {}  # from a side and a name to a place; a common name is the first side's
        self.places = []
        for index, side in enumerate(sides):
            law = side.coordinates
            if missing := [name for name in common if name not in law.names]:
                raise InputError(
                    f"common names {missing[0]!r}, but the {law.name} law of {side.sample.argument} "
                    f"fits {', '.join(law.names)}"
                )
            keys = [(0 if name in common else index, name) for name in law.names]
            self.places.append(np.array([found.setdefault(key, len(found)) for key in keys]))
        self.size = len(found)
        self.count = sum(side.sample.size for side in sides)
        self.units = self.gathered([side.coordinates.units for side in sides])

    def gathered(self, parts: Sequence[ndarray]) -> ndarray:
        """One point from each side's own; a common coordinate takes their mean."""
        places = np.concatenate(self.places)
        return np.bincount(places, np.concatenate(parts)) / np.bincount(places)

    @property
    def logged(self) -> ndarray:
        """Which parameters must be positive."""
        return self.gathered([side.coordinates.logged for side in self.sides]) > 0

    def values_of(self, points: ndarray) -> ndarray:
        """The parameters at some points, with the positive ones as logarithms."""
        values = np.empty_like(points)
        for side, own in zip(self.sides, self.places, strict=True):
            values[..., own] = side.coordinates.values_of(points[..., own])
        return values

    def points_of(self, values: ndarray) -> ndarray:
        """The inverse of `values_of`."""
        points = np.empty_like(values)
        for side, own in zip(self.sides, self.places, strict=True):
            points[..., own] = side.coordinates.points_of(values[..., own])
        return points

    def __call__(self, points: ndarray, most_terms: int = MOST_VALUES) -> ndarray:
        parts = zip(self.sides, self.places, strict=True)
        return np.sum([side(points[:, own], most_terms) for side, own in parts], axis=0)


def rounding_near(likelihood: Likelihood | JointLikelihood, point: ndarray, units: ndarray) -> float:
    """The deepest dip of the log-likelihood within a few tiny steps of a point. So close, only rounding makes one."""
    points = point + TINY_STEPS[:, None, None] * np.diag(units)
    values = likelihood(points.reshape(-1, point.size)).reshape(-1, point.size)
    before = np.maximum.accumulate(values)
    after = np.maximum.accumulate(values[::-1])[::-1]
    return float(np.nanmax(np.minimum(before, after) - values, initial=0))


def logit_slopes(law: Coordinates, x: ndarray, points: ndarray, steps: ndarray) -> ndarray:
    """How the log odds of lying below each x change over one step of each coordinate: (..., x, coordinate)."""
    half_steps = np.diag(steps / 2)
    moved = np.stack([points + step for step in (*half_steps, *-half_steps)])
    up, down = np.split(law.log_cumulative(x, moved) - law.log_survival(x, moved), 2)
    slopes = np.moveaxis(up - down, 0, -1)
    return np.where(np.isfinite(slopes), slopes, 0.0)
