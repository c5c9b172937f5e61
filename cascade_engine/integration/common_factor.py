"""Expectations over the common factor W of correlated strengths, each with its absolute error."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from numpy import ndarray
from scipy import stats

from cascade_engine.integration.batch import Batch, rows_at_once
from cascade_engine.integration.conditional import Boundary, sharp_turns
from cascade_engine.integration.copula import given_factor, loadings, normal_score
from cascade_engine.integration.over_stress import own_chances
from cascade_engine.integration.quadrature import expectation
from cascade_engine.tails.standard_laws import EPS, ScipyTails

NORMAL = ScipyTails(stats.norm, [])
Rule = Callable[[Batch, ndarray, ndarray, ndarray], ndarray]


def mean_of_batch_over_factor(batch: Batch, outcomes: Callable[[Batch, ndarray], ndarray]) -> ndarray:
    """The expectation of `outcomes(batch, own_chances(batch))`, for a batch that is given each value of W."""
    n = batch.system.n
    step = rows_at_once(batch.system)

    def integrand(factor: ndarray, places: ndarray) -> tuple[ndarray, ndarray]:
        nodes = replace(batch.take(np.tile(places, len(factor))), factor=factor.ravel())
        blocks = np.split(np.arange(factor.size), range(step, factor.size, step))
        chances = np.concatenate([own_chances(nodes.take(block)) for block in blocks], axis=-1)
        # A narrow window of the factor can lie between nodes. The steps at its edges cannot, so they go alongside.
        with_steps = np.concatenate([outcomes(nodes, chances), chances[:, 0]], axis=1)
        value, error = with_steps.reshape(2, -1, *factor.shape)
        return value, error

    no_cuts = np.empty((batch.rows.size, 0))
    return np.array(expectation(NORMAL, integrand, 2 * n + 1, no_cuts, batch.system.rtol))[:, : n + 1]


def mean_over_factor(
    rule: Rule, batch: Batch, fails: ndarray, holds: ndarray, places: ndarray
) -> tuple[ndarray, ndarray]:
    """The rule for correlated components, from their separate chances with shape (component, node, panel)."""
    n = batch.system.n
    scores = normal_score(fails, holds).reshape(n, -1)
    places = np.tile(places, fails.shape[1])
    result = np.empty((2, n + 1, places.size))
    step = max(16, 2**14 // n**2)
    for start in range(0, places.size, step):
        block = slice(start, start + step)
        result[..., block] = _over_factor(rule, batch, scores[:, block], places[block])
    value, error = result.reshape(2, n + 1, *fails.shape[1:])
    return value, error


def _over_factor(rule: Rule, batch: Batch, scores: ndarray, places: ndarray) -> tuple[ndarray, ndarray]:
    correlation = batch.values(batch.system.correlation, places)

    def outcomes(factor: ndarray, rows: ndarray) -> tuple[ndarray, None]:
        return rule(batch, *given_factor(scores[:, None, rows], correlation[rows], factor), places[rows]), None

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
    gaps = np.diff(ordered, axis=0)
    rounding = 16 * EPS * (1 + np.abs(ordered[1:]))
    shares = np.where(gaps > 0, np.minimum(rounding / (gaps + own), 1), 0)
    masses = np.where(shares > 1e-13, rounding * np.exp(-(ordered[1:] ** 2) / 2) / np.sqrt(2 * np.pi), 0)
    return shares.max(axis=0, initial=0), masses.sum(axis=0)
