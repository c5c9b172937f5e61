"""Laws drawn in proportion to how well the data support them.

For a location-scale family the draws are the generalized pivotal quantities, given the sample's own
configuration. For any other they follow Hannig's generalized fiducial distribution, which is the same
idea, and does not depend on how the parameters are written. Neither needs a model of the censoring.
"""

from typing import Any

import numpy as np
from numpy import ndarray
from scipy import special

from cascade_engine.fitting.coordinates import NamedCoordinates
from cascade_engine.fitting.fits import Fit, check_enough_for_interval
from cascade_engine.fitting.likelihood import LARGE_SAMPLE, Likelihood, logit_slopes
from cascade_engine.fitting.maximum_likelihood import Maximum
from cascade_engine.intervals import importance_sampling as sampling

LANDMARKS = 8  # values of a sample at which the weight of a law is measured
SLOPE_STEP = 1e-4  # in units


def _sensitivities(side: Likelihood, points: ndarray, steps: ndarray) -> ndarray:
    """How far the sample's values move with each coordinate; for pass-or-fail tests, Fisher's information does."""
    law = side.coordinates
    x = _landmarks(side)
    log_variance = law.log_cumulative(x, points) + law.log_survival(x, points)  # of a pass or a failure at x
    if _is_pass_or_fail(side):
        sizes = np.exp(log_variance / 2)
    else:
        sizes = np.exp(log_variance - law.log_density(x, points) - np.log(np.ptp(x) or 1.0))
    return np.where(np.isfinite(sizes), sizes, 0.0)[..., None] * logit_slopes(law, x, points, steps)


def _landmarks(side: Likelihood) -> ndarray:
    sample = side.sample
    levels = (np.arange(LANDMARKS) + 0.5) / LANDMARKS
    if not _is_pass_or_fail(side):
        return np.quantile(sample.typical(), levels)
    levels[[0, -1]] = 0, 1  # the lowest and the highest load tell the most
    return np.quantile(np.concatenate([sample.left, sample.right]), levels)


def _is_pass_or_fail(side: Likelihood) -> bool:
    """Whether the spread is known mainly from tests, with too few values that were measured."""
    sample = side.sample
    return sample.left.size > 0 and sample.exact.size + len(sample.interval) < 2 * len(side.coordinates.names) - 1


def _is_usual(found: Maximum) -> bool:
    """A named family with measured values: its likelihood is near a parabola, and its weight has a formula."""
    side = found.likelihood.sides[0]
    return isinstance(side.coordinates, NamedCoordinates) and not _is_pass_or_fail(side)


def _log_weight(found: Maximum, points: ndarray) -> ndarray:
    """The weight of each point before its likelihood."""
    model = found.likelihood
    if _is_usual(found):
        return points[:, 1:].sum(axis=1)  # equal on every centre and log spread; the first coordinate is in spreads
    rows = np.zeros((len(model.sides), len(points), LANDMARKS, model.size))
    for block, side, own in zip(rows, model.sides, model.places, strict=True):
        block[..., own] = _sensitivities(side, points[:, own], SLOPE_STEP * found.units[own])
    volume = np.linalg.slogdet(np.einsum("spxi,spxj->pij", rows, rows))[1] / 2
    return np.where(np.isfinite(volume), volume, -np.inf)


@np.errstate(all="ignore")
def fiducial_points(
    found: Maximum, draws: int, rng: np.random.Generator, proposals: int = sampling.PROPOSALS_PER_DRAW
) -> ndarray:
    """`draws` points in random order, for a usual fit chosen from `proposals` times as many."""
    model = found.likelihood
    check_enough_for_interval(found)
    if found.is_near_normal:
        normal = special.ndtri(sampling.sobol(model.size, draws * proposals, rng)[:draws])
        return rng.permutation(found.point + normal @ np.linalg.cholesky(found.covariance).T)

    def log_density(points: ndarray) -> ndarray:
        return model(points, LARGE_SAMPLE) + _log_weight(found, points)

    weighted = None
    if _is_usual(found):
        weighted = sampling.weighted(log_density, sampling.proposal_at(found), draws * proposals, rng)
    elif found.is_settled:
        weighted = sampling.adaptively_weighted(log_density, sampling.proposal_at(found), draws, rng)
    if weighted is None:
        raise sampling.TooExtremeError(
            f"the {model.sides[0].coordinates.name} parameters are too loosely settled by "
            f"{' and '.join(side.sample.argument for side in model.sides)} for an interval: fix one, or add data"
        )
    return sampling.resampled(found, *weighted, draws, rng)


def fiducial_laws(fitted: Fit, draws: int, rng: np.random.Generator) -> Any:
    """An array of `draws` frozen laws that the sample behind a fit allows."""
    own = fitted.maximum.likelihood.places[fitted.side]
    return fitted.coordinates.law(fiducial_points(fitted.maximum, draws, rng)[:, own])
