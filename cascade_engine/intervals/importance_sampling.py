"""Drawing parameters in proportion to a density that is known but for a factor, such as a posterior."""

from collections.abc import Callable

import numpy as np
from numpy import ndarray
from scipy import special, stats

from cascade_engine.errors import InputError
from cascade_engine.fitting.maximum_likelihood import Maximum
from cascade_engine.tails.scipy_laws import LARGEST_GAMMA_SHAPE

PROPOSALS_PER_DRAW = 8
PILOT, MOST_PILOTS = 1024, 8
FEWEST_EFFECTIVE = 200  # proposals that carry the weight; with fewer, the ends of an interval are guesses
LogDensity = Callable[[ndarray], ndarray]
Proposal = tuple[ndarray, ndarray]  # a centre and a covariance
Weighted = tuple[ndarray, ndarray]  # points, and weights that sum to 1


class TooExtremeError(InputError):
    """The data allow laws of a family that floating point cannot hold."""


def sobol(size: int, count: int, rng: np.random.Generator) -> ndarray:
    return stats.qmc.Sobol(size, rng=rng).random_base2(int(np.ceil(np.log2(count)))).clip(1e-9, 1 - 1e-9)


def proposal_at(found: Maximum) -> Proposal:
    model = found.likelihood
    return found.point, found.covariance if found.is_peak else np.diag(model.units**2) / model.count


def weighted(log_density: LogDensity, proposal: Proposal, count: int, rng: np.random.Generator) -> Weighted:
    """From Student's t with 2 degrees of freedom, whose tails outlast the likelihood's."""
    centre, covariance = proposal
    uniform = sobol(centre.size, count, rng)
    t = (2 * uniform - 1) / np.sqrt(2 * uniform * (1 - uniform))
    points = centre + t @ np.linalg.cholesky(covariance).T
    return points, special.softmax(log_density(points) + 1.5 * np.log(2 + t * t).sum(axis=1))


def adaptively_weighted(
    log_density: LogDensity, proposal: Proposal, draws: int, rng: np.random.Generator
) -> Weighted | None:
    """For a proposal that may mislead: as few points as carry enough weight, or None if none do."""
    centre, covariance = proposal
    for _ in range(MOST_PILOTS):
        points, weights = weighted(log_density, (centre, covariance), PILOT, rng)
        effective = 1 / (weights @ weights)
        if not effective <= 0.25 * PILOT * 0.8**centre.size:
            break
        centre, trust = weights @ points, effective / (effective + 5)
        covariance = trust * ((points - centre).T * weights) @ (points - centre) + (1 - trust) * covariance
    for count, enough in ((draws, draws / 4), (PROPOSALS_PER_DRAW * draws, min(FEWEST_EFFECTIVE, draws / 4))):
        points, weights = weighted(log_density, (centre, covariance), count, rng)
        if 1 / (weights @ weights) >= enough:
            return points, weights
    return None


def resampled(found: Maximum, points: ndarray, weights: ndarray, draws: int, rng: np.random.Generator) -> ndarray:
    """Points of equal weight, in random order."""
    order = np.argsort(points[:, -1])
    chosen = np.searchsorted(np.cumsum(weights[order]), (np.arange(draws) + 0.5) / draws)
    points = rng.permutation(points[order[chosen]])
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
