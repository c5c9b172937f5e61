"""The pairs of families behind an interval by pivots, with their draws. They serve for any system.

For "auto" the risk of a miss is split, as by Berger and Boos: the true families are left out, or their interval misses.
"""

import itertools
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy import ndarray
from scipy import stats

from cascade_engine.errors import InputError
from cascade_engine.fitting.fits import FamilyRanking, Fit
from cascade_engine.intervals.fiducial import fiducial_points
from cascade_engine.intervals.importance_sampling import TooExtremeError
from cascade_engine.intervals.law_pairs import LawPair

RISK_ON_FAMILIES = 0.2  # as a share of 1 - confidence
PROPOSALS_FOR_RIVALS = 2  # for each draw; the widest of several intervals hides the little steadiness that is lost


@dataclass(frozen=True, eq=False)
class DrawnPairs:
    """`points` holds each pair's draws, the best pair first. Only "auto" has a `risk` of leaving out the true pair."""

    points: dict[LawPair, ndarray]
    confidence: float
    risk: float = 0.0
    notes: tuple[str, ...] = ()


def aic_margin(risk: float) -> float:
    """How far behind the best a true family can fall, but for a chance of `risk`.

    The gap in AIC between two families is near normal, with a variance of 4 times its mean. Whatever that
    mean, the chance of falling m behind is then at most P(Z > sqrt(m)).
    """
    return float(stats.norm.isf(risk) ** 2)


def draw_pairs(sides: Mapping[str, Any], confidence: float, draws: int, rng: np.random.Generator) -> DrawnPairs:
    """From a known law, a `Fit` or a `FamilyRanking` for each side."""
    if not any(isinstance(each, FamilyRanking) for each in sides.values()):
        pair = LawPair(sides)
        points = [fiducial_points(first.maximum, draws, rng) for first in pair.groups.values()]
        return DrawnPairs({pair: np.hstack(points)}, confidence)
    risk = RISK_ON_FAMILIES * (1 - confidence)
    margin = aic_margin(risk)
    strengths, strength_notes = _rivals(sides["strength"], margin, draws, rng)
    stresses, stress_notes = _rivals(sides["stress"], margin, draws, rng)
    pairs = {
        LawPair({"strength": strength, "stress": stress}): np.hstack([first, second])
        for (strength, first), (stress, second) in itertools.product(strengths, stresses)
    }
    ranked = sorted(pairs, key=lambda pair: pair.aic)
    close = {pair: pairs[pair] for pair in ranked if pair.aic <= ranked[0].aic + margin}
    return DrawnPairs(close, confidence, risk, (*strength_notes, *stress_notes))


def _rivals(given: Any, margin: float, draws: int, rng: np.random.Generator) -> tuple[list[tuple], list[str]]:
    """One side's fits within `margin` of its best, each with its draws; and a note for each that was left out."""
    if not isinstance(given, FamilyRanking):
        points = fiducial_points(given.maximum, draws, rng) if isinstance(given, Fit) else np.empty((draws, 0))
        return [(given, points)], []
    rivals: list[tuple[Fit, ndarray]] = []
    notes = []
    for fitted in given.fits:
        best = rivals[0][0] if rivals else given.fits[0]
        if fitted.aic > best.aic + margin:
            break
        try:
            rivals.append((fitted, fiducial_points(fitted.maximum, draws, rng, PROPOSALS_FOR_RIVALS)))
        except TooExtremeError:
            notes.append(
                f"the {fitted.family} family fits the {fitted.sample.argument}, but is left out of the interval: "
                "the data allow laws of it that are too extreme to compute with"
            )
    if not rivals:
        raise InputError(f"{fitted.sample.argument} settles no family well enough for an interval: add data")
    return rivals, notes
