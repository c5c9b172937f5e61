"""Tails for a continuous law that is not known to be accurate.

Many laws take their survival function as 1 - cdf, or find quantiles by a slow and loose search.
Their density is nearly always sound, so both tails are rebuilt from it, each summed from its own end.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy import ndarray
from scipy.optimize import elementwise

from cascade_engine.errors import AccuracyError
from cascade_engine.kronrod import Function, integrate_between, refine_panels
from cascade_engine.tails.consistency import NotALaw, check_distribution, check_tails
from cascade_engine.tails.standard_laws import EPS, NO_ROWS, Atoms, Tails, logit_of

OwnTails = tuple[Function, Function]  # a law's cdf and sf
NEGLIGIBLE = 1e-130
BALANCED = 1e-12  # a density whose total is this near 1 has lost nothing but rounding
MOST_PANELS = 40_000
MOST_ATOMS = 2**20
# A table takes some 100,000 values of the density, and each of these laws sums a series or integrates for every one.
TOO_SLOW = ("ksone", "kstwo", "levystable", "studentizedrange")


def refuse_if_slow(family: str, name: str) -> None:
    if family.lower().replace("_", "") in TOO_SLOW:
        raise AccuracyError(f"the density of {name} takes too much work to integrate; use simulate()")


@dataclass
class NanOnOverflow:
    """A law's function, which gives NaN wherever it overflows."""

    function: Function
    name: str

    def __call__(self, z: ndarray) -> ndarray:
        blocks = np.split(z.ravel(), range(2**16, z.size, 2**16))
        return np.concatenate([self._evaluate(block) for block in blocks]).reshape(z.shape)

    def _evaluate(self, z: ndarray) -> ndarray:
        try:
            return np.broadcast_to(self.function(z), z.shape) if z.size else z
        except (TypeError, ValueError) as error:
            if isinstance(error, ValueError) and "truth value" not in str(error):
                raise
            raise TypeError(f"the functions of {self.name} must work on NumPy arrays: {error}") from error
        except ArithmeticError:  # one point that overflows spoils the whole call, so halve it
            if z.size == 1:
                return np.full(1, np.nan)
            return np.concatenate([self._evaluate(half) for half in np.array_split(z, 2)])


def geometric_knots(low: float, high: float, anchors: list[float]) -> ndarray:
    """Points at every power of two from each anchor: they find the law at any scale."""
    steps = 2.0 ** np.arange(-1000, 1001)
    starts = [start for start in (low, high, 0.0, *anchors) if np.isfinite(start)]
    points = np.unique([np.concatenate([start - steps, [start], start + steps]) for start in starts])
    return points[(low <= points) & (points <= high)]


class Tabulated(Tails):
    """A law known at sorted knots, between which quantiles are found by bracketing."""

    exact = False

    def __init__(self, knots: ndarray, ends: tuple[float, float]) -> None:
        self.knots = knots
        self.ends = ends
        self.logits = np.maximum.accumulate(self._logit(knots))

    def _logit(self, z: ndarray) -> ndarray:
        return logit_of(self, z, NO_ROWS).clip(-700, 700)

    def support(self) -> tuple[Any, Any]:
        return self.ends

    def sample_at(self, t: ndarray, rows: ndarray) -> ndarray:
        return self.interpolated(t)

    def quantile(self, t: ndarray, rows: ndarray) -> ndarray:
        t, place = np.unique(t, return_inverse=True)  # the rows of a batch mostly ask for the same points
        index = np.clip(np.searchsorted(self.logits, t), 1, self.knots.size - 1)
        left, right = self.knots[index - 1], self.knots[index]
        found = elementwise.find_root(
            lambda z, t: self._logit(z) - t, (left, right), args=(t,), tolerances={"fatol": 1e-15}, maxiter=80
        )
        return np.where(np.isnan(found.x), np.where(t < 0, left, right), found.x)[place]


class FromDistribution(Tabulated):
    """The law's own two tails. One that cannot show a tiny probability is trusted only as 1 minus the other."""

    def __init__(self, name: str, own: OwnTails, ends: tuple[float, float], knots: ndarray) -> None:
        self.cdf, self.sf = (NanOnOverflow(function, name) for function in own)
        below, above = self.cdf(knots), self.sf(knots)
        knots, below, above = (each[np.isfinite(below + above)] for each in (knots, below, above))
        if knots.size < 2:
            raise AccuracyError(f"the distribution function of {name} gives NaN")
        # A function that falls, or leaves probability out, is wrong by at least that much.
        self.noise = max(-np.diff(below).min(), below[0], above[-1], np.abs(below + above - 1).max())
        super().__init__(knots, ends)
        t = np.array([-60.0, 60.0])
        keeps_digits = np.abs(self._logit(self.quantile(t, NO_ROWS)) - t) < 1e-11
        self.floors = np.where(keeps_digits & (self.noise < 8 * EPS), NEGLIGIBLE, max(2 * EPS, self.noise))

    def tails(self, z: ndarray, rows: ndarray) -> tuple[ndarray, ndarray]:
        z = np.clip(z, self.knots[0], self.knots[-1])
        return self.cdf(z).clip(0, 1), self.sf(z).clip(0, 1)

    def error_bounds(self, z: ndarray, rows: ndarray) -> tuple[Any, Any]:
        inside = (self.ends[0] < z) & (z < self.ends[1])
        return self.floors[0] * inside, self.floors[1] * inside


class FromDensity(Tabulated):
    """The density integrated over panels. `imbalance` is how far its total is from 1."""

    def __init__(self, pdf: Function, ends: tuple[float, float], knots: ndarray) -> None:
        low, high = np.array(ends) * (1 + 2 * EPS * np.sign(ends) * [1, -1])  # a density may be infinite at an end
        self.pdf = lambda z: np.nan_to_num(pdf(z.clip(low, high)), nan=0.0, posinf=0.0).clip(0)
        rough = self.pdf(knots) * np.gradient(knots)
        alive = np.flatnonzero(rough > NEGLIGIBLE)
        first, last = (alive[0], alive[-1]) if alive.size else (0, 0)
        edges, mass, error = refine_panels(self.pdf, knots[max(first - 1, 0) : last + 2], self._goal, MOST_PANELS)
        # A small density that drops to nothing before the support ends has underflowed or overflowed.
        for side, index, beyond in ((0, first, max(first - 1, 0)), (-1, last, min(last + 1, knots.size - 1))):
            if rough[index] < 1e-9 and knots[beyond] != ends[side] and rough[beyond] == 0:
                # Density times distance from the origin, where the density is last seen, bounds what is lost.
                bounds = (mass / np.diff(edges) * np.abs(edges[1:]))[mass > 0]
                error[side] += bounds[side] if bounds.size else 1.0
        self.imbalance = abs(mass.sum() - 1)
        self.below, self.above = self._from_both_ends(mass)
        self.errors = self._from_both_ends(error)
        super().__init__(edges, ends)
        if mass.sum() < 1.001:  # a pole hides probability, so it is no excuse for too much
            self.advice = self._pole(mass)

    def _pole(self, mass: ndarray) -> str:
        """Advice, if the density is infinite somewhere."""
        for end, inward in zip(self.ends, (1, -1), strict=True):
            gap = inward * max(4 * EPS * abs(end), 1e-290)
            nearest, near = self.pdf(end + gap * np.array([1, 1024])) if np.isfinite(end) else (0, 0)
            if nearest > 1.05 * near and nearest * abs(gap) > EPS:
                return f"The density is infinite at x = {end:g}: add the cdf"
        unresolved = (np.diff(self.knots) < 2**12 * EPS * np.abs(self.knots[1:])) & (mass > 1e-10)
        if unresolved.any():
            return f"The density is infinite, or nearly, at x = {self.knots[unresolved.argmax()]:g}: add the cdf"
        return ""

    @staticmethod
    def _from_both_ends(parts: ndarray) -> tuple[ndarray, ndarray]:
        return np.append(0.0, np.cumsum(parts)), np.append(np.cumsum(parts[::-1])[::-1], 0.0)

    def _goal(self, edges: ndarray, mass: ndarray) -> ndarray:
        """Each panel's error is measured against the smaller of the tails that hold it."""
        below, above = self._from_both_ends(mass)
        noise = 4 * EPS * np.abs(edges[1:]) * mass / np.diff(edges)  # from rounding the nodes: halving leaves it
        return 1e-14 * np.minimum(below[1:], above[:-1]) + noise + NEGLIGIBLE

    def _panel_of(self, z: ndarray) -> ndarray:
        return np.clip(np.searchsorted(self.knots, z) - 1, 0, self.knots.size - 2)

    def tails(self, z: ndarray, rows: ndarray) -> tuple[ndarray, ndarray]:
        points, place = np.unique(np.clip(z, self.knots[0], self.knots[-1]), return_inverse=True)
        panel = self._panel_of(points)
        lower = self.below[panel] < self.above[panel + 1]
        left, right = np.where(lower, self.knots[panel], points), np.where(lower, points, self.knots[panel + 1])
        tail = np.where(lower, self.below[panel], self.above[panel + 1])
        tail += integrate_between(self.pdf, left, right)[0]
        return np.where(lower, tail, 1 - tail)[place], np.where(lower, 1 - tail, tail)[place]

    def error_bounds(self, z: ndarray, rows: ndarray) -> tuple[Any, Any]:
        panel = self._panel_of(z)
        inside = (self.ends[0] < z) & (z < self.ends[1])
        # Probability that the table misses could lie anywhere.
        missed = self.imbalance if self.imbalance > BALANCED else 0.0
        return (self.errors[0][panel + 1] + missed) * inside, (self.errors[1][panel] + missed) * inside


def tabulate(
    name: str,
    ends: Any,
    pdf: Function | None,
    own: OwnTails | None,
    compare: bool = False,
    rough_pdf: Function | None = None,
) -> Tails:
    """The best tails that a law's density, or its own two tails, can give. `compare` refuses them if they differ.

    `rough_pdf` is a quicker density, good enough to look for peaks with.
    """
    knots = geometric_knots(ends[0], ends[1], [])
    if pdf is None:
        assert own is not None
        only = FromDistribution(name, own, ends, knots)
        if compare:
            check_distribution(name, only.knots, only.cdf, only.sf)
        return only
    pdf = NanOnOverflow(pdf, name)
    knots = _without_empty_extremes(pdf, ends, knots)
    table = FromDensity(pdf, ends, knots)
    other = None
    if table.imbalance > BALANCED:
        other = None if own is None else FromDistribution(name, own, ends, knots)
        table = FromDensity(pdf, ends, _closer_knots(rough_pdf or table.pdf, ends, other, knots))
    if compare and own is not None:
        hidden = table.imbalance if table.advice or table.imbalance < 1e-6 else 0  # by a pole, or by rounding
        guarded = (NanOnOverflow(function, name) for function in own)
        check_tails(name, "density", table.knots, table.below, table.errors[0] + 2 * hidden, guarded)
    excusable = table.advice or table.imbalance <= 0.1
    if other is not None and excusable and max(other.noise, BALANCED) < table.imbalance:
        return other
    total = f"density of {name} integrates to {table.above[0]:.7g} over its support, not 1"
    if not table.imbalance < 1e-3:
        raise AccuracyError(f"the {total}. {table.advice}") if table.advice else NotALaw(f"the {total}")
    if table.imbalance > 1e-6 and not table.advice:  # as from a rounded constant
        table.advice = f"The {total}"
    return table


def _without_empty_extremes(pdf: Function, ends: Any, knots: ndarray) -> ndarray:
    """Where a square overflows or underflows, some densities give nonsense and others are slow."""

    def empty_at(size: float) -> bool:
        z = np.array([-size, size])
        return not (pdf(z[(ends[0] < z) & (z < ends[1])]) * size > NEGLIGIBLE).any()

    if empty_at(1e150):
        knots = knots[np.abs(knots) < 1e150]
    for size in (1e-150, 1e-80, 1e-40):
        if not empty_at(size):
            break
        knots = knots[(np.abs(knots) > size) | np.isin(knots, [0, *ends])]
    return knots


def _closer_knots(pdf: Function, ends: Any, other: FromDistribution | None, knots: ndarray) -> ndarray:
    """A narrow peak far from the origin falls between the first knots."""
    low, high = ends
    scan = np.geomspace(1e-12, 1e12, 100_000)
    scan = np.concatenate([-scan[::-1], scan])
    scan = scan[(low < scan) & (scan < high)]
    heights = np.nan_to_num(pdf(scan) * np.abs(scan), posinf=0.0)
    peaks = np.flatnonzero((heights[1:-1] > heights[:-2]) & (heights[1:-1] >= heights[2:])) + 1
    anchors = list(scan[peaks[np.argsort(-heights[peaks])[:8]]])
    quantiles = np.empty(0)
    if other is not None:
        quantiles = other.quantile(np.sinh(np.linspace(-4, 4, 801)), NO_ROWS)
        anchors.append(quantiles[400])
    closer = np.union1d(geometric_knots(low, high, anchors), quantiles)
    smallest = np.abs(knots[knots != 0]).min()
    kept = (np.abs(closer) >= smallest) | np.isin(closer, np.append(quantiles, 0))
    return closer[kept & (knots[0] <= closer) & (closer <= knots[-1])]


def integer_atoms(name: str, pmf: Function, ends: Any, median: float) -> Atoms:
    reach = 64
    while True:
        values = np.arange(max(ends[0], median - reach), min(ends[1], median + reach) + 1, dtype=float)
        probabilities = np.nan_to_num(pmf(values))
        # Past an open end, allow for a tail as heavy as 1/x**2; a heavier one shows in the total.
        missing = reach * sum(probabilities[side] for side in (0, -1) if values[side] != ends[side])
        total = probabilities.sum()
        if (missing < NEGLIGIBLE and total > 1 - 1e-9) or 2 * reach > MOST_ATOMS:
            break
        reach *= 2
    if not abs(total - 1) < 1e-3:
        raise AccuracyError(f"{name} has {total:.6g} of its probability within {reach:,} of its median, the limit")
    return Atoms(values, probabilities, missing if missing >= NEGLIGIBLE else 0.0)
