"""Each component's chances once the stress is known, and where those change sharply."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy import ndarray

from cascade_engine.integration.batch import Batch
from cascade_engine.integration.factors import TIE, lost_in_product
from cascade_engine.tails.law import Law, Placed
from cascade_engine.tails.standard_laws import EPS, Atoms, Tails, logit_of

LANDMARKS = np.array([-280.0, -36.0, -6.0, 0.0, 6.0, 36.0, 280.0])
FAR_FROM_ZERO = 256  # in scales; from here, rounding a location could show in a result

# From the chances to fail and to hold (component, node, panel) and each panel's row: values, and their errors.
Step = Callable[[ndarray, ndarray, ndarray], tuple[ndarray, ndarray | None]]


@dataclass
class Boundary:
    """One strength law against the stress: its standard value is offset + slope × the stress's."""

    law: Tails
    weight: float
    components: list[int] | slice
    offset: ndarray  # (component, row), like the next two
    slope: ndarray
    size: ndarray  # of the stress's location in the same units, which sets the width of a tie


def boundaries(laws: list[Law], stress: Placed, batch: Batch) -> list[Boundary]:
    """A boundary for each part of each law among the components."""
    groups: dict[int, list[int]] = {}
    for index, law in enumerate(laws):
        groups.setdefault(id(law), []).append(index)
    return [
        _boundary(part.select(batch.system.shape, batch.rows), part.weight, stress, batch, components)
        for members in groups.values()
        for components in [slice(None) if len(groups) == 1 else members]
        for part in laws[members[0]].parts
    ]


def _boundary(
    strength: Placed, weight: float, stress: Placed, batch: Batch, components: list[int] | slice
) -> Boundary:
    law, loc, scale = strength
    stress_law, stress_loc, stress_scale = stress
    ratios = batch.system.ratios
    if ratios.are_all_one:  # then one component stands for all that have this law
        ratio = np.ones((1, batch.rows.size))
    else:
        ratio = batch.by_component(ratios.values)[components].clip(1 / batch.widest_ratio, batch.widest_ratio)
    moved = ratio * stress_loc
    distance = moved - loc
    if not ratios.are_all_one and (np.abs(moved) > FAR_FROM_ZERO * scale).any():
        rounding = batch.by_component(ratios.rounding)[components]
        distance += lost_in_product(ratio, stress_loc) + ratio * rounding * stress_loc
    offset, slope, size = (np.array([distance, ratio * stress_scale, moved]) / scale).clip(-1e305, 1e305)
    # Supports that touch to within rounding are a tie, not a sliver of overlap.
    for stress_end, end in zip(stress_law.support(), law.support()[::-1], strict=True):
        if np.count_nonzero(np.isfinite(stress_end + end)):
            reach = slope * stress_end
            touching = np.abs(offset + reach - end) < TIE * (np.abs(size) + np.abs(reach))
            offset = np.where(touching, end - reach, offset)
    return Boundary(law, weight, components, offset, slope, size)


def sharp_turns(stress: Tails, found: list[Boundary], count: int, landmarks: ndarray | None = None) -> ndarray:
    """Cuts in t, a row for each parameter set: at every jump and kink, and around every narrow strength.

    `landmarks` (landmark, row) are the strengths' logits to cut at, if not the usual ones.
    """
    rows = np.arange(count)
    cuts = [np.empty((0, count))]
    logits = np.repeat(LANDMARKS, count) if landmarks is None else landmarks.ravel()

    def images(boundary: Boundary, z: ndarray) -> ndarray:
        return logit_of(stress, (z[:, None] - boundary.offset) / boundary.slope, rows)

    for boundary in found:
        if isinstance(boundary.law, Atoms):
            cuts.append(images(boundary, boundary.law.values[:, None]).reshape(-1, count))
            continue
        z = np.empty((LANDMARKS.size + 2, count))
        z[-2], z[-1] = boundary.law.support()
        z[:-2] = boundary.law.quantile(logits[None], np.tile(rows, LANDMARKS.size)).reshape(-1, count)
        t = images(boundary, z)
        cuts.append(np.where(np.isfinite(z[-2:, None]), t[-2:], np.nan).reshape(-1, count))
        weak, median, strong = t[2:5]  # the images of the landmarks -6, 0 and 6
        width = np.minimum(strong - weak, 1e3)
        narrow = width < 1 + np.minimum(np.abs(median), 1e3) / 8
        if narrow.any():
            # On a grid that suits their width, the cuts of neighbouring components coincide.
            grid = 2.0 ** np.floor(np.log2(np.maximum(width, 1e-14)))
            cuts.append(np.where(narrow, np.round(t[:-2] / grid) * grid, np.nan).reshape(-1, count))
    every = np.concatenate(cuts)
    return every[np.isfinite(every).any(axis=1)].T


@dataclass
class Conditional:
    """The integrand over the stress: what `step` makes of the components' chances."""

    n: int
    upper: list[Boundary]
    lower: list[Boundary]
    discrete_stress: bool
    step: Step

    def __call__(self, z: ndarray, rows: ndarray) -> tuple[ndarray, ndarray | None]:
        upper, upper_error = self._tails(self.upper, z, rows, lower=False)
        lower, lower_error = self._tails(self.lower, z, rows, lower=True) if self.lower else (None, None)
        values, error = self.step(*_chances(upper, lower), rows)
        if upper_error is None and lower_error is None:
            return values, error
        # The rule grows with every tail, so moving them all by their error bounds shows the error.
        upper = upper if upper_error is None else np.add(upper, upper_error)
        lower = lower if lower_error is None else np.add(lower, lower_error)
        moved = np.abs(self.step(*_chances(upper, lower), rows)[0] - values)
        return values, moved if error is None else moved + error

    def _tails(self, found: list[Boundary], z: ndarray, rows: ndarray, lower: bool) -> tuple:
        """(P(strength is below the stress), P(above)), with a tie on the side where the component holds."""
        alone = len(found) == 1
        total = None if alone else np.zeros((2, self.n, *z.shape))
        tail_error = None if all(each.law.exact for each in found) else np.zeros((2, self.n, *z.shape))
        for each in found:
            scaled = each.slope[:, None, rows] * z
            points = each.offset[:, None, rows] + scaled
            if isinstance(each.law, Atoms):
                slack = TIE * np.abs(each.size[:, None, rows] + scaled) * self.discrete_stress
                points = points + slack if lower else points - slack
                tails = each.law.tails(points, rows, "right" if lower else "left")
            else:
                tails = each.law.tails(points, rows)
            if tail_error is not None:
                for side, bound in enumerate(each.law.error_bounds(points, rows)):
                    tail_error[side, each.components] += each.weight * bound
            if total is None:
                return (tails if len(points) == self.n else np.repeat(tails, self.n, axis=1)), tail_error
            total[:, each.components] += each.weight * np.array(tails)
        return total, tail_error


def _chances(upper: ndarray, lower: ndarray | None) -> tuple[ndarray, ndarray]:
    fails, holds = upper
    return (fails, holds) if lower is None else (lower[1] + lower[0] * fails, lower[0] * holds)


def misplaced_jumps(stress: Tails, integrand: Callable, cuts: ndarray) -> ndarray:
    """The error from placing each jump only to the nearest floating-point number."""
    rows, columns = np.nonzero(np.abs(cuts) < LANDMARKS[-1])
    t = cuts[rows, columns]
    z = stress.quantile(t[None], rows)
    sides = z + np.array([[-4.0], [4.0]]) * EPS * np.maximum(np.abs(z), 1e-300)
    width = np.abs(np.diff(logit_of(stress, sides, rows), axis=0))[0].clip(0, 4) / 4
    jumps = np.abs(np.diff(integrand(sides, rows)[0], axis=1))[:, 0] * width * np.exp(-np.abs(t))
    return np.array([np.bincount(rows, jump, len(cuts)) for jump in jumps])
