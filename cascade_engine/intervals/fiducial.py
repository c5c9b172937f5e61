"""Laws drawn in proportion to how well the data support them.

For a location-scale family the draws are the generalized pivotal quantities, given the sample's own
configuration. For any other they follow Hannig's generalized fiducial distribution, which is the same
idea, and does not depend on how the parameters are written. Neither needs a model of the censoring.
"""

from typing import Any

import numpy as np
from numpy import ndarray
from scipy import special, stats

from cascade_engine.errors import InputError
from cascade_engine.fitting.coordinates import NamedCoordinates
from cascade_engine.fitting.fits import Fit, check_enough_for_interval
from cascade_engine.fitting.likelihood import LARGE_SAMPLE, Likelihood, logit_slopes
from cascade_engine.fitting.maximum_likelihood import Maximum
from cascade_engine.tails.scipy_laws import LARGEST_GAMMA_SHAPE

PROPOSALS_PER_DRAW = 8
PILOT, MOST_PILOTS = 1024, 8
FEWEST_EFFECTIVE = 200  # proposals that carry the weight; with fewer, the ends of an interval are guesses
LANDMARKS = 8  # values of a sample at which the weight of a law is measured


class TooExtremeError(InputError):
    """The data allow laws of a family that floating point cannot hold."""


def _sensitivities(side: Likelihood, points: ndarray, steps: ndarray) -> ndarray:
    """How far the sample's values move with each coordinate; for pass-or-fail tests, Fisher's information does."""
    law, sample = side.coordinates, side.sample
    tests = _is_pass_or_fail(side)
    values = np.concatenate([sample.left, sample.right]) if tests else sample.typical()
    x = np.quantile(values, (np.arange(LANDMARKS) + 0.5) / LANDMARKS)
    if tests:
        x[[0, -1]] = values.min(), values.max()
    tails = law.log_cumulative(x, points) + law.log_survival(x, points)
    sizes = np.exp(tails / 2 if tests else tails - law.log_density(x, points) - np.log(np.ptp(x) or 1.0))
    return np.where(np.isfinite(sizes), sizes, 0.0)[..., None] * logit_slopes(law, x, points, steps)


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
        block[..., own] = _sensitivities(side, points[:, own], 1e-4 * found.units[own])
    volume = np.linalg.slogdet(np.einsum("spxi,spxj->pij", rows, rows))[1] / 2
    return np.where(np.isfinite(volume), volume, -np.inf)


def _uniform(size: int, count: int, rng: np.random.Generator) -> ndarray:
    return stats.qmc.Sobol(size, rng=rng).random_base2(int(np.ceil(np.log2(count)))).clip(1e-9, 1 - 1e-9)


def _weighted(found: Maximum, centre: ndarray, covariance: ndarray, uniform: ndarray) -> tuple[ndarray, ndarray]:
    """Points from Student's t with 2 degrees of freedom, whose tails outlast the likelihood's, and their weights."""
    t = (2 * uniform - 1) / np.sqrt(2 * uniform * (1 - uniform))
    points = centre + t @ np.linalg.cholesky(covariance).T
    log_weights = found.likelihood(points, LARGE_SAMPLE) + 1.5 * np.log(2 + t * t).sum(axis=1)
    return points, special.softmax(log_weights + _log_weight(found, points))


def _adapted(found: Maximum, rng: np.random.Generator) -> tuple[ndarray, ndarray]:
    """A centre and covariance to propose from, where those at the peak may mislead."""
    model = found.likelihood
    centre, covariance = found.point, found.covariance if found.is_peak else np.diag(model.units**2) / model.count
    for _ in range(MOST_PILOTS):
        points, weights = _weighted(found, centre, covariance, _uniform(model.size, PILOT, rng))
        effective = 1 / (weights @ weights)
        if not effective > 0.25 * PILOT * 0.8**model.size and np.isfinite(effective):
            centre, trust = weights @ points, effective / (effective + 5)
            covariance = trust * ((points - centre).T * weights) @ (points - centre) + (1 - trust) * covariance
        else:
            break
    return centre, covariance


def _weighted_enough(found: Maximum, draws: int, rng: np.random.Generator) -> tuple[ndarray, ndarray]:
    """As few points as carry enough weight: here each costs several times its likelihood."""
    proposal = _adapted(found, rng)
    for count, enough in ((draws, draws / 4), (PROPOSALS_PER_DRAW * draws, min(FEWEST_EFFECTIVE, draws / 4))):
        points, weights = _weighted(found, *proposal, _uniform(found.likelihood.size, count, rng))
        if 1 / (weights @ weights) >= enough:
            return points, weights
    raise _unsettled(found)


def _unsettled(found: Maximum) -> InputError:
    sides = found.likelihood.sides
    return TooExtremeError(
        f"the {sides[0].coordinates.name} parameters are too loosely settled by "
        f"{' and '.join(side.sample.argument for side in sides)} for an interval: fix one, or add data"
    )


@np.errstate(all="ignore")
def fiducial_points(
    found: Maximum, draws: int, rng: np.random.Generator, proposals: int = PROPOSALS_PER_DRAW
) -> ndarray:
    """`draws` points in random order, for a usual fit chosen from `proposals` times as many."""
    model = found.likelihood
    check_enough_for_interval(found)
    if not (found.is_peak or found.at_edge):
        raise _unsettled(found)
    if found.is_peak and min(side.sample.located for side in model.sides) >= LARGE_SAMPLE:
        normal = special.ndtri(_uniform(model.size, draws * proposals, rng)[:draws])
        return rng.permutation(found.point + normal @ np.linalg.cholesky(found.covariance).T)
    if _is_usual(found):
        uniform = _uniform(model.size, draws * proposals, rng)
        points, weights = _weighted(found, found.point, found.covariance, uniform)
    else:
        points, weights = _weighted_enough(found, draws, rng)
    order = np.argsort(points[:, -1])
    chosen = np.searchsorted(np.cumsum(weights[order]), (np.arange(draws) + 0.5) / draws)
    return _within_range(found, rng.permutation(points[order[chosen]]))


def _within_range(found: Maximum, points: ndarray) -> ndarray:
    for side, own in zip(found.likelihood.sides, found.likelihood.places, strict=True):
        law = side.coordinates
        arguments = law.arguments(points[:, own])
        valid = np.isfinite(list(arguments.values())).all()
        valid &= not np.isnan(law.distribution.support(**arguments, **law.fixed)).any()
        if not valid or (law.name == "gamma" and np.max(arguments.get("a", 0)) > LARGEST_GAMMA_SHAPE):
            raise TooExtremeError(
                f"{side.sample.argument} allows {law.name} laws too extreme to compute with: "
                "choose another family, or add data"
            )
    return points


def fiducial_laws(fitted: Fit, draws: int, rng: np.random.Generator) -> Any:
    """An array of `draws` frozen laws that the sample behind a fit allows."""
    return fitted.maximum.likelihood.laws(fiducial_points(fitted.maximum, draws, rng))[fitted.side]


plausible_laws = fiducial_laws  # until the assessment takes the new name
