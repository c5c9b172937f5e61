"""Correlated strengths. Strength i has the normal score √ρ·W + √(1 − ρ)·E_i, so given W they are independent."""

import numpy as np
from numpy import ndarray
from scipy import special, stats

from cascade_engine.integration.batch import Batch
from cascade_engine.integration.conditional import LANDMARKS, Boundary, sharp_turns
from cascade_engine.integration.quadrature import expectation
from cascade_engine.tails.standard_laws import EPS, Formulas

NORMAL = Formulas(stats.norm, [])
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
    larger, likely = 1 - smaller, z > 0
    return np.where(likely, larger, smaller), np.where(likely, smaller, larger)


def landmarks_given_factor(correlation: ndarray, factor: ndarray) -> ndarray:
    """Where a strength's landmarks move to once the factor is known, as logits of its own law."""
    common, own = loadings(correlation)
    scores = normal_score(special.expit(LANDMARKS), special.expit(-LANDMARKS))[:, None]
    return logit_of_score(common * factor + own * scores).clip(-600, 600)


def over_factor(batch: Batch, fails: ndarray, holds: ndarray, places: ndarray) -> tuple[ndarray, ndarray]:
    """The rule for correlated components, from their separate chances with shape (component, node, panel)."""
    n = batch.system.n
    scores, places = normal_score(fails, holds).reshape(n, -1), np.tile(places, fails.shape[1])
    result = np.empty((2, n + 1, places.size))
    step = max(16, 2**14 // n**2)
    for start in range(0, places.size, step):
        block = slice(start, start + step)
        result[..., block] = _over_factor(batch, scores[:, block], places[block])
    value, error = result.reshape(2, n + 1, *fails.shape[1:])
    return value, error


def _over_factor(batch: Batch, scores: ndarray, places: ndarray) -> tuple[ndarray, ndarray]:
    correlation = batch.values(batch.system.correlation, places)

    def outcomes(factor: ndarray, rows: ndarray) -> tuple[ndarray, None]:
        return batch.combine(*given_factor(scores[:, None, rows], correlation[rows], factor), places[rows]), None

    # The factor is to each strength's own score what a stress is to a strength, so it is cut in the same way.
    common, own = loadings(correlation)
    own_score = Boundary(NORMAL, 1.0, slice(None), -scores / own, (common / own)[None], np.zeros(1))
    cuts = sharp_turns(NORMAL, [own_score], places.size)
    share, most = _lost_between(scores, own)
    value, error = expectation(NORMAL, outcomes, batch.system.n + 1, cuts, batch.system.rtol / 2)
    return value, error + np.minimum(value * share, most)


def _lost_between(scores: ndarray, own: ndarray) -> tuple[ndarray, ndarray]:
    """What rounding takes from the window between two close scores: as a share of an outcome, and at most."""
    ordered = np.sort(scores, axis=0)
    gaps, rounding = np.diff(ordered, axis=0), 16 * EPS * (1 + np.abs(ordered[1:]))
    shares = np.where(gaps > 0, np.minimum(rounding / (gaps + own), 1), 0)
    masses = np.where(shares > 1e-13, rounding * stats.norm._pdf(ordered[1:]), 0)
    return shares.max(axis=0, initial=0), masses.sum(axis=0)
