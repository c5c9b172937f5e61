"""Draws from the posterior of one likelihood, by importance sampling from two proposals at once.

One lies around the peak, and follows any ridge of the likelihood. The other goes wherever the priors have weight.
Each point is weighted against the two together, so what one misses the other supplies. If neither covers a part
well, a few points get most of the weight, and the posterior is refused.

The priors are laws of *values*: the parameters, with the positive ones as logarithms.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy import ndarray
from scipy import special, stats

from cascade_engine.errors import InputError
from cascade_engine.fitting.likelihood import LARGE_SAMPLE
from cascade_engine.fitting.maximum_likelihood import Maximum
from cascade_engine.fitting.newton import maximize
from cascade_engine.intervals import importance_sampling as sampling
from cascade_engine.intervals.importance_sampling import Proposal
from cascade_engine.intervals.prior_cells import BothTails, PriorCells, prior_cells

CONFLICT_LEVEL = 1e-6  # a prior is too far from the data if their likelihood-ratio test rejects most of the draws
DRAWS_TO_TEST = 99  # for that conflict
FEWEST_PROPOSALS = 1024
GROWTHS = 2, 16  # of the number of proposals, where the first are too few
FEWEST_ACROSS = 10  # effective points from across the priors; with fewer, a mode may have had none
SLOPE_STEP = 1e-5  # in units
UNSEARCHED = (
    "the parameters are tied too closely to search all of {}: "
    "if a prior has several peaks, a gap or a spike, the posterior may lack a part"
)


@dataclass(frozen=True)
class Prior:
    law: Any
    tails: BothTails


@dataclass(frozen=True)
class ProposalPool:
    """Weighted points, with the effective count of them all, and of those from across the priors alone."""

    points: ndarray
    weights: ndarray
    effective: float
    effective_across: float


@dataclass(frozen=True)
class Posterior:
    """`priors` are by place in a point. A value with no prior is uniform."""

    found: Maximum
    priors: Mapping[int, Prior]

    @np.errstate(all="ignore")
    def draws(self, count: int, argument: str, rng: np.random.Generator) -> tuple[ndarray, list[str]]:
        """Points of equal weight, and any note on them. The priors are called `argument`."""
        pool = self._large_enough_pool(count, rng)
        if pool.effective >= min(sampling.FEWEST_EFFECTIVE, count):
            points = sampling.resampled(self.found, pool.points, pool.weights, count, rng)
            ratio_statistic = -2 * np.median(self._log_likelihood(points[:DRAWS_TO_TEST]))
            if ratio_statistic < stats.chi2.isf(CONFLICT_LEVEL, self.found.likelihood.size):
                return points, [] if pool.effective_across >= FEWEST_ACROSS else [UNSEARCHED.format(argument)]
        raise InputError(
            f"{argument} is too far from the data, or too narrow, for the posterior draws to be trusted: "
            "compare it with the result of fit, check its units, or widen it"
        )

    def _large_enough_pool(self, draws: int, rng: np.random.Generator) -> ProposalPool:
        """More and more points, until they tell as much as `draws` of equal weight, or are too many."""
        count = max(2 * draws, FEWEST_PROPOSALS)
        proposal = sampling.proposal_at(self.found)
        pool = self._pool(proposal, count, rng)
        if not 0 < pool.effective < draws:
            return pool
        proposal = self._proposal_near(pool.points[np.argmax(pool.weights)], proposal, rng)
        for growth in GROWTHS:
            pool = self._pool(proposal, growth * count, rng)
            if pool.effective >= draws and pool.effective_across >= FEWEST_ACROSS:
                break
        return pool

    def _pool(self, near: Proposal, count: int, rng: np.random.Generator) -> ProposalPool:
        """`count` points from across the priors, and as many from `near` the peak."""
        model = self.found.likelihood
        chances = sampling.sobol(model.size, count, rng).T
        across = np.transpose([cells.quantile(each) for cells, each in zip(self._cells, chances, strict=True)])
        points = np.vstack([model.points_of(across), near.draw(count, rng)])

        values = model.values_of(points)
        log_posterior = self._log_likelihood(points) + self._log_prior(values)
        log_across = sum(cells.log_density(each) for cells, each in zip(self._cells, values.T, strict=True))
        log_near = near.log_density(points) - self._log_stretch(points, values)
        weights = _normalized(log_posterior - np.logaddexp(log_near, log_across))
        weights_across = _normalized((log_posterior - log_across)[: len(across)])
        return ProposalPool(
            points, weights, sampling.effective_count(weights), sampling.effective_count(weights_across)
        )

    def _proposal_near(self, start: ndarray, first: Proposal, rng: np.random.Generator) -> Proposal:
        """Around the posterior's own peak, for priors that have moved it from the likelihood's."""
        model = self.found.likelihood
        mode = maximize(
            lambda trials, _: self._log_density(trials[0])[None] / model.count, start[None], model.units
        )
        covariance = np.linalg.inv(-mode.hessians[0] * model.count) if mode.is_peak[0] else first.covariance
        return sampling.adapted(self._log_density, Proposal(mode.points[0], covariance), rng)

    @cached_property
    def _cells(self) -> list[PriorCells]:
        model = self.found.likelihood
        centre = model.values_of(self.found.point)
        slopes = self._slopes(self.found.point, centre)
        errors = np.sqrt(np.diagonal(slopes.T @ sampling.proposal_at(self.found).covariance @ slopes))
        tails = {place: prior.tails for place, prior in self.priors.items()}
        return [
            prior_cells(tails.get(place), model.logged[place], centre[place], errors[place])
            for place in range(model.size)
        ]

    def _log_density(self, points: ndarray) -> ndarray:
        """Of the posterior, over the coordinates."""
        values = self.found.likelihood.values_of(points)
        total = self._log_likelihood(points) + self._log_prior(values) + self._log_stretch(points, values)
        return np.where(np.isfinite(total), total, -np.inf)

    def _log_likelihood(self, points: ndarray) -> ndarray:
        """Less its greatest value."""
        found = self.found
        if found.is_near_normal:
            scores = np.linalg.solve(np.linalg.cholesky(found.covariance), (points - found.point).T)
            return -(scores**2).sum(axis=0) / 2
        return found.likelihood(points, LARGE_SAMPLE) - found.likelihood(found.point[None], LARGE_SAMPLE)

    def _log_prior(self, values: ndarray) -> ndarray:
        logged = self.found.likelihood.logged
        total = np.zeros(len(values))
        for place, prior in self.priors.items():
            value = values[:, place]
            total += prior.law.logpdf(np.exp(value)) + value if logged[place] else prior.law.logpdf(value)
        return total

    def _slopes(self, points: ndarray, values: ndarray) -> ndarray:
        """Of the values at the points: (..., coordinate, value)."""
        steps = SLOPE_STEP * self.found.units
        moved = self.found.likelihood.values_of(points[..., None, :] + np.diag(steps))
        return (moved - values[..., None, :]) / steps[:, None]

    def _log_stretch(self, points: ndarray, values: ndarray) -> ndarray:
        """The log of the Jacobian, which turns a density over the values into one over the coordinates."""
        return np.linalg.slogdet(np.nan_to_num(self._slopes(points, values), posinf=0, neginf=0))[1]


def _normalized(log_weights: ndarray) -> ndarray:
    return special.softmax(np.where(np.isfinite(log_weights), log_weights, -np.inf))
