"""Correlated strengths. Strength i has the normal score √ρ·W + √(1 − ρ)·E_i, so given W they are independent."""

import numpy as np
from numpy import ndarray
from scipy import special

from cascade_engine.integration.conditional import LANDMARKS

FARTHEST_SCORE = 40.0  # its tail underflows


def loadings(correlation: ndarray) -> tuple[ndarray, ndarray]:
    """The weights of the common factor and of a strength's own. At ρ = 1 the second is too small to matter."""
    return np.sqrt(correlation), np.maximum(np.sqrt(1 - correlation), 1e-150)


def normal_score(below: ndarray, above: ndarray) -> ndarray:
    size = np.minimum(-special.ndtri(np.minimum(below, above)), FARTHEST_SCORE)
    return np.where(below < above, -size, size)


def logit_of_score(score: ndarray) -> ndarray:
    return special.log_ndtr(score) - special.log_ndtr(-score)


def given_factor(scores: ndarray, correlation: ndarray, factor: ndarray) -> tuple[ndarray, ndarray]:
    """The chances to fail and to hold at a stress with these normal scores in the strengths' laws."""
    common, own = loadings(correlation)
    z = (scores - common * factor) / own
    smaller = special.ndtr(-np.abs(z))
    larger = 1 - smaller
    likely = z > 0
    return np.where(likely, larger, smaller), np.where(likely, smaller, larger)


def landmarks_given_factor(correlation: ndarray, factor: ndarray) -> ndarray:
    """Where a strength's landmarks move to once the factor is known, as logits of its own law."""
    common, own = loadings(correlation)
    scores = normal_score(special.expit(LANDMARKS), special.expit(-LANDMARKS))[:, None]
    return logit_of_score(common * factor + own * scores).clip(-600, 600)
