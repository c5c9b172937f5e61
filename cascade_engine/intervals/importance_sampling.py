"""Drawing parameters in proportion to a density that is known but for a factor, such as a posterior."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy import ndarray
from scipy import special, stats

from cascade_engine.errors import InputError
from cascade_engine.fitting.maximum_likelihood import Maximum
from cascade_engine.tails.scipy_laws import LARGEST_GAMMA_SHAPE

PROPOSALS_PER_DRAW = 8
PILOT = 1024  # proposals, from which a better proposal is learnt
MOST_PILOTS = 8
DOUBT = 5  # a pilot with so many effective points counts as much as the proposal that it came from
FEWEST_EFFECTIVE = 200  # proposals that carry the weight; with fewer, the ends of an interval are guesses
LEAST_CHANCE = 1e-9  # keeps a quantile finite
LogDensity = Callable[[ndarray], ndarray]
Weighted = tuple[ndarray, ndarray]  # points, and weights that sum to 1


class TooExtremeError(InputError):
    """The data allow laws of a family that floating point cannot hold."""


@dataclass(frozen=True)
class Proposal:
    """Student's t with 2 degrees of freedom along each axis. Its tails outlast the likelihood's."""

    centre: ndarray
    covariance: ndarray

    def draw(self, count: int, rng: np.random.Generator) -> ndarray:
        uniform = sobol(self.centre.size, count, rng)
        t = (2 * uniform - 1) / np.sqrt(2 * uniform * (1 - uniform))
        return self.centre + t @ np.linalg.cholesky(self.covariance).T

    def log_density(self, points: ndarray) -> ndarray:
        axes = np.linalg.cholesky(self.covariance)
        t = np.linalg.inv(axes) @ (points - self.centre).T
        return -1.5 * np.log(2 + t * t).sum(axis=0) - np.log(axes.diagonal()).sum()


def sobol(size: int, count: int, rng: np.random.Generator) -> ndarray:
    """Evenly spread points in the unit cube: `count` of them, rounded up to a power of 2."""
    points = stats.qmc.Sobol(size, rng=rng).random_base2(int(np.ceil(np.log2(count))))
    return points.clip(LEAST_CHANCE, 1 - LEAST_CHANCE)


def proposal_at(found: Maximum) -> Proposal:
    model = found.likelihood
    return Proposal(found.point, found.covariance if found.is_peak else np.diag(model.units**2) / model.count)


def effective_count(weights: ndarray) -> float:
    """How many points of equal weight would tell as much. It is 0 if no point has any weight."""
    return float(np.nan_to_num(1 / (weights @ weights)))


def weighted(log_density: LogDensity, proposal: Proposal, count: int, rng: np.random.Generator) -> Weighted:
    points = proposal.draw(count, rng)
    return points, special.softmax(log_density(points) - proposal.log_density(points))


def adapted(log_density: LogDensity, proposal: Proposal, rng: np.random.Generator) -> Proposal:
    """A proposal that has been moved and reshaped, until a fair share of its points carry weight."""
    fair = 0.25 * PILOT * 0.8**proposal.centre.size  # even a perfect one loses a fifth for each coordinate
    for _ in range(MOST_PILOTS):
        points, weights = weighted(log_density, proposal, PILOT, rng)
        effective = effective_count(weights)
        if not 0 < effective <= fair:
            break
        centre = weights @ points
        covariance = ((points - centre).T * weights) @ (points - centre)
        trust = effective / (effective + DOUBT)
        proposal = Proposal(centre, trust * covariance + (1 - trust) * proposal.covariance)
    return proposal


def adaptively_weighted(
    log_density: LogDensity, proposal: Proposal, draws: int, rng: np.random.Generator
) -> Weighted | None:
    """For a proposal that may mislead: as few points as carry enough weight, or None if none do."""
    proposal = adapted(log_density, proposal, rng)
    for count, enough in ((draws, draws / 4), (PROPOSALS_PER_DRAW * draws, min(FEWEST_EFFECTIVE, draws / 4))):
        points, weights = weighted(log_density, proposal, count, rng)
        if effective_count(weights) >= enough:
            return points, weights
    return None


def resampled(found: Maximum, points: ndarray, weights: ndarray, draws: int, rng: np.random.Generator) -> ndarray:
    """Points of equal weight, in random order."""
    order = np.argsort(points[:, -1])
    chosen = np.searchsorted(np.cumsum(weights[order]), (np.arange(draws) + 0.5) / draws)
    points = rng.permutation(points[order[chosen]])
    _check_computable(found, points)
    return points


def _check_computable(found: Maximum, points: ndarray) -> None:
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
