"""What is known of the strength and of the stress: a law, a fit, or several fits that the data cannot tell apart."""

import numbers
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy import ndarray
from scipy import stats

from cascade_engine.errors import InputError
from cascade_engine.fitting.any_family import family_name
from cascade_engine.fitting.coordinates import NamedCoordinates
from cascade_engine.fitting.fits import FamilyRanking, Fit, Fixed, fit_at, rank_families
from cascade_engine.fitting.maximum_likelihood import common_maximum, maximum
from cascade_engine.fitting.samples import as_sample
from cascade_engine.intervals.fiducial import TooExtremeError, fiducial_points

PROPOSALS_FOR_RIVALS = 2  # for each draw; the widest of several intervals hides the little steadiness that is lost


@dataclass(frozen=True, eq=False)
class FittedLaw:
    """A known law, or a fit and, once they are drawn, the points that its sample allows."""

    law: Any
    fit: Fit | None = None
    points: ndarray | None = None

    @property
    def aic(self) -> float:
        return self.fit.aic if self.fit else 0.0

    @property
    def named(self) -> NamedCoordinates | None:
        law = self.fit.maximum.likelihood.sides[self.fit.side].coordinates if self.fit else None
        return law if isinstance(law, NamedCoordinates) else None

    def drawn_laws(self, rows: ndarray) -> Any:
        if self.fit is None or self.points is None:
            return self.law
        model = self.fit.maximum.likelihood
        return model.sides[self.fit.side].coordinates.law(self.points[rows][:, model.places[self.fit.side]])


Pair = tuple[FittedLaw, FittedLaw]


def _ready(given: Any, family: Any, fixed: Fixed, argument: str) -> FittedLaw | FamilyRanking:
    """A side that needs no fitting."""
    name = given.family if isinstance(given, Fit) else "auto" if isinstance(given, FamilyRanking) else None
    if fixed or (family is not None and ("auto" if _is_auto(family) else family_name(family)) != name):
        what = "already fitted" if name else "a known law or a constant"
        raise InputError(f"{argument} is {what}, so leave {argument}_{'fixed' if fixed else 'family'} out")
    if isinstance(given, FamilyRanking):
        return given
    return FittedLaw(given.law, given) if isinstance(given, Fit) else FittedLaw(given)


def _is_sample(given: Any) -> bool:
    return not (isinstance(given, Fit | FamilyRanking | numbers.Real) or hasattr(given, "cdf"))


def _is_auto(family: Any) -> bool:
    """For "auto", the family is a mapping of all those to choose from."""
    return isinstance(family, Mapping)


def read_side(given: Any, family: Any, fixed: Fixed, argument: str) -> FittedLaw | FamilyRanking:
    if not _is_sample(given):
        return _ready(given, family, fixed, argument)
    if family is None:
        raise InputError(
            f'{argument} is a sample, so give {argument}_family: a family, or "auto" if it is not known'
        )
    if not _is_auto(family):
        fitted = fit_at(maximum(as_sample(given, argument), family, fixed))
        return FittedLaw(fitted.law, fitted)
    if fixed:
        raise InputError(f'{argument}_fixed needs one family, not "auto"')
    return rank_families(given, family, argument)


def common_sides(given: Sequence[tuple[Any, Any, Fixed, str]], common: Sequence[str]) -> Pair:
    """From the arguments of `read_side` for each side."""
    alone = []
    for sample, family, fixed, argument in given:
        if not _is_sample(sample) or family is None or _is_auto(family):
            raise InputError(f"common needs {argument} to be a sample, and one family as {argument}_family")
        alone.append(maximum(as_sample(sample, argument), family, fixed, common))
    found = common_maximum(alone, common)
    strength, stress = (fit_at(found, side) for side in range(2))
    return FittedLaw(strength.law, strength), FittedLaw(stress.law, stress)


def are_joined(strength: FittedLaw, stress: FittedLaw) -> bool:
    """Whether the two were fitted together, and so must be drawn together."""
    first, second = strength.fit, stress.fit
    if not (first and second) or first.side == second.side:
        return False
    return np.array_equal(first.maximum.point, second.maximum.point)


def with_draws(side: FittedLaw, draws: int, rng: np.random.Generator) -> FittedLaw:
    return replace(side, points=fiducial_points(side.fit.maximum, draws, rng)) if side.fit else side


def aic_margin(risk: float) -> float:
    """How far behind the best a true family can fall, but for a chance of `risk`.

    The gap in AIC between two families is near normal, with a variance of 4 times its mean. Whatever that
    mean, the chance of falling m behind is then at most P(Z > sqrt(m)).
    """
    return float(stats.norm.isf(risk) ** 2)


def rivals_with_draws(
    comparison: FamilyRanking, margin: float, draws: int, rng: np.random.Generator
) -> tuple[list[FittedLaw], list[str]]:
    """The fits within `margin` of the best, and a note for each that had to be left out."""
    sides: list[FittedLaw] = []
    notes = []
    for fitted in comparison.fits:
        if fitted.aic > (sides[0] if sides else comparison.fits[0]).aic + margin:
            break
        try:
            sides.append(
                FittedLaw(fitted.law, fitted, fiducial_points(fitted.maximum, draws, rng, PROPOSALS_FOR_RIVALS))
            )
        except TooExtremeError:
            notes.append(
                f"the {fitted.family} family fits the {fitted.sample.argument}, but is left out of the interval: "
                "the data allow laws of it that are too extreme to compute with"
            )
    if not sides:
        raise InputError(f"{fitted.sample.argument} settles no family well enough for an interval: add data")
    return sides, notes
