"""The greatest likelihood: for a named family, for any other, and for two samples with common parameters."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy import ndarray
from scipy import stats

from cascade_engine.errors import InputError
from cascade_engine.fitting.any_family import AnyCoordinates, any_coordinates, held_text, holding, own_name
from cascade_engine.fitting.coordinates import STANDARD, NamedCoordinates
from cascade_engine.fitting.likelihood import LARGE_SAMPLE, JointLikelihood, Likelihood, logit_slopes, rounding_near
from cascade_engine.fitting.named_families import FORMULAS, NamedFamily
from cascade_engine.fitting.newton import maximize
from cascade_engine.fitting.newton_steps import Maxima
from cascade_engine.fitting.ridges import RIDGE
from cascade_engine.fitting.samples import MOST_VALUES, Sample
from cascade_engine.fitting.simplex_search import LEAST_GAIN, simplex

STARTS = 4  # the best of the guesses
TERMS_FOR_GUESSES = 16
NEARLY_ZERO = 1e-100  # for a parameter that must be positive
PEAK_PREFERENCE = 2  # a peak is taken before a point that is none, unless that is higher by this much
SLOPE_STEP = 1e-4  # in units
NO_EFFECT = (
    1e-5  # a direction that moves the law less than this, beside each coordinate's own effect, leaves it as it is
)
TAKES_PART = 1e-3  # a coordinate with more than this share in such a direction
TIE = 1e-6  # log-likelihoods that differ by less are equal
NOTES = {  # by whether the maximum is at an edge
    True: "the likelihood is greatest at an edge or a corner, so the fit has no standard errors and may not be the best",
    False: "the likelihood has no peak, so these data do not settle the parameters: fix one, or take a simpler family",
}


@dataclass(frozen=True, eq=False)
class Maximum:
    """Where the likelihood has no smooth peak, `covariance` is NaN and a note says why."""

    likelihood: JointLikelihood
    point: ndarray
    value: float
    covariance: ndarray
    units: ndarray  # along each coordinate, a step that one value could just detect
    at_edge: bool = False  # or at a corner: as where an end of the support touches a value
    notes: tuple[str, ...] = ()

    @property
    def is_peak(self) -> bool:
        return bool(np.isfinite(self.covariance).all())

    @property
    def is_round_peak(self) -> bool:
        """Whether the likelihood falls clearly in every direction, so that the data tell the parameters apart."""
        return self.is_peak and bool(np.linalg.cond(self.covariance / np.outer(self.units, self.units)) < 1 / RIDGE)

    @property
    def is_settled(self) -> bool:
        return self.is_peak or self.at_edge

    @property
    def is_near_normal(self) -> bool:
        """Whether the samples are so large that the likelihood is taken as normal."""
        return self.is_peak and min(side.sample.located for side in self.likelihood.sides) >= LARGE_SAMPLE

    @property
    def held_notes(self) -> tuple[str, ...]:
        """The notes on parameters that were held. Only these apply to the other methods of fitting."""
        return tuple(note for note in self.notes if note not in NOTES.values())


def _local_maxima(likelihood: JointLikelihood, starts: ndarray, most_terms: int) -> Maxima:
    def mean(points: ndarray, rows: ndarray) -> ndarray:
        return likelihood(points.reshape(-1, likelihood.size), most_terms).reshape(len(rows), -1) / likelihood.count

    return maximize(mean, starts, likelihood.units)


def _highest(likelihood: JointLikelihood, starts: ndarray) -> Maximum:
    """The highest peak that is reached from these starts, or else the highest point."""
    maxima = _local_maxima(likelihood, starts, LARGE_SAMPLE)
    high_peaks = maxima.is_peak & (maxima.values > maxima.values.max() - PEAK_PREFERENCE / likelihood.count)
    best = np.lexsort([maxima.values, high_peaks])[-1]
    if likelihood.count > LARGE_SAMPLE and maxima.is_peak[best]:
        maxima = _local_maxima(likelihood, maxima.points[[best]], MOST_VALUES)
        best = 0
    curvature = -maxima.hessians[best] * likelihood.count
    covariance = np.linalg.inv(curvature) if maxima.is_peak[best] else np.full_like(curvature, np.nan)
    value = float(maxima.values[best] * likelihood.count)
    return Maximum(likelihood, maxima.points[best], value, covariance, maxima.units[best])


def _without_peak(found: Maximum) -> Maximum:
    """Finish the search, and say what kind of maximum this is."""
    units = found.likelihood.units
    (point,), (value,), (at_edge,) = simplex(
        lambda trials, _: found.likelihood(trials[0])[None], found.point[None], units
    )
    only_wandered = not at_edge and value < found.value + LEAST_GAIN
    if only_wandered or rounding_near(found.likelihood, point, units) > LEAST_GAIN:
        return replace(found, units=units, notes=(NOTES[False],))  # further on lie laws that lose their digits
    notes = (NOTES[at_edge],)
    return replace(found, point=point, value=float(value), units=units, at_edge=bool(at_edge), notes=notes)


def _unidentifiable(found: Maximum, law: AnyCoordinates) -> ndarray:
    """The coordinates that can move together and leave the law as it is."""
    sample = found.likelihood.sides[0].sample
    # Failures and survivors apart, and each value once, or a crowd of them would hide what the few can tell.
    kinds = [np.unique(values) for values in (sample.typical(), sample.right) if values.size]
    x = np.concatenate([np.quantile(values, np.linspace(0.02, 0.98, 8)) for values in kinds])
    x = np.concatenate([x, np.linspace(x.min(), x.max(), 8)])
    slopes = logit_slopes(law, x, found.point, SLOPE_STEP * found.units)
    _, sizes, directions = np.linalg.svd(slopes / np.linalg.norm(slopes, axis=0).clip(1e-300))
    idle = directions[sizes < NO_EFFECT]
    return np.flatnonzero((np.abs(idle) > TAKES_PART).any(axis=0))


def _values_to_hold(found: Maximum, law: AnyCoordinates, index: int) -> list[float]:
    """A term of a sum must vanish: at 1 it would put a floor under the sum, and cut the interval short."""
    if law.names[index] in STANDARD:
        return [STANDARD[law.names[index]]]
    if not law.logged[index]:
        return [0.0, 1.0]
    points = np.tile(found.point, (2, 1))
    points[:, index] = np.log([NEARLY_ZERO, NEARLY_ZERO**2])
    small, smaller = found.likelihood(points)
    can_vanish = abs(small - smaller) < TIE / 1000
    return [NEARLY_ZERO, 1.0] if can_vanish else [1.0]


def _identified(sample: Sample, law: AnyCoordinates, guesses: ndarray, asked: Sequence[str]) -> Maximum:
    """The maximum, with one of any parameters that cannot be told apart held.

    One that was `asked` for goes first: if it is common to two samples, holding another would tie their laws.
    """
    likelihood = JointLikelihood([Likelihood(sample, law)])
    best_first = np.argsort(-likelihood(guesses, TERMS_FOR_GUESSES))
    found = _highest(likelihood, guesses[best_first[:STARTS]])
    if not np.isfinite(found.value):
        raise InputError(
            f"no {law.name} law was found that can give all of {sample.argument}{held_text(law.fixed)}"
        )
    if found.is_round_peak:
        return found
    unidentifiable = _unidentifiable(found, law) if len(law.names) > 1 else ()
    if len(unidentifiable) < 2:
        return found if found.is_peak else _without_peak(found)
    last = max(unidentifiable, key=lambda index: (law.names[index] in asked, index))
    for value in _values_to_hold(found, law, last):
        try:
            fewer = _identified(sample, holding(law, last, value), np.delete(guesses, last, axis=1), asked)
        except InputError:  # no law has that value
            continue
        settled = fewer.is_settled or value == 1 or law.names[last] == "loc"
        if settled and fewer.value > found.value - TIE:
            names = " and ".join(law.names[each] for each in unidentifiable)
            note = f"{names} cannot be told apart, so {law.names[last]} is held at {value:g}"
            return replace(fewer, notes=(note, *fewer.notes))
    # Rounding can make a level ridge look like a peak.
    return _without_peak(replace(found, covariance=np.full_like(found.covariance, np.nan)))


@np.errstate(all="ignore")
def maximum(
    sample: Sample, family: Any, fixed: Mapping[str, float] | None = None, free: Sequence[str] = ()
) -> Maximum:
    if isinstance(getattr(family, "dist", None), stats.rv_continuous):
        raise InputError(
            f"the family of {sample.argument} is one law: give the family itself, as stats.gamma, unfrozen"
        )
    if not isinstance(family, NamedFamily | stats.rv_continuous):
        raise InputError(
            f"the family of {sample.argument} must be one of {', '.join(FORMULAS)}, "
            f"one from cascade.family, or a continuous SciPy family such as stats.burr12, not {family!r:.60}"
        )
    if fixed or free or not isinstance(family, NamedFamily):
        return _identified(sample, *any_coordinates(family, sample, fixed or {}, free), free)
    law = NamedCoordinates(family, sample)
    found = _highest(JointLikelihood([Likelihood(sample, law)]), law.start[None])
    if not found.is_peak:
        raise InputError(
            f"the {family.name} likelihood of {sample.argument} has no maximum within the range of floating point"
        )
    return found


@np.errstate(all="ignore")
def common_maximum(alone: Sequence[Maximum], common: Sequence[str]) -> Maximum:
    """From each sample's own maximum, with `common` among its free parameters."""
    sides = [each.likelihood.sides[0] for each in alone]
    common = [own_name(name, sides[0].coordinates.distribution, common) for name in common]
    common = [name for name in common if any(name in side.coordinates.names for side in sides)]
    likelihood = JointLikelihood(sides, common)
    for name in common:
        laws: list[Any] = [side.coordinates for side in likelihood.sides]
        if len({law.logged[law.names.index(name)] for law in laws}) > 1:
            raise InputError(f"{name} cannot be common: it must be positive in one family, and not in the other")
    # Start with the common parameters as each side has them, and at the mean of the two.
    starts = np.tile(likelihood.gathered([each.point for each in alone]), (len(alone) + 1, 1))
    for start, own, each in zip(starts, likelihood.places, alone, strict=False):
        start[own] = each.point
    found = _highest(likelihood, starts)
    if not np.isfinite(found.value):
        raise InputError(f"no laws with a common {' and '.join(common)} were found that can give both samples")
    found = found if found.is_peak else _without_peak(found)
    held = [note for each in alone if each.is_peak for note in each.notes]
    return replace(found, notes=tuple(dict.fromkeys([*held, *found.notes])))
