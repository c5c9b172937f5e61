"""Draws from the posterior, under independent priors on the fitted parameters."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy import ndarray
from scipy import stats

from cascade_engine.errors import InputError
from cascade_engine.fitting.any_family import own_name
from cascade_engine.fitting.fits import Fit, check_enough_for_interval
from cascade_engine.fitting.likelihood import LARGE_SAMPLE, JointLikelihood
from cascade_engine.fitting.maximum_likelihood import Maximum
from cascade_engine.fitting.newton import maximize
from cascade_engine.intervals.fiducial import fiducial_points
from cascade_engine.intervals.importance_sampling import adaptively_weighted, proposal_at, resampled, weighted
from cascade_engine.intervals.law_pairs import LawPair

CONFLICT_LEVEL = 1e-6  # a prior is too far from the data if their likelihood-ratio test rejects most of the draws


def posterior_points(
    pair: LawPair, priors: Mapping[str, Any], draws: int, rng: np.random.Generator
) -> tuple[ndarray, list[str]]:
    """The draws, and a note on any parameters that have no prior."""
    for side in priors.keys() - pair.fits.keys():
        raise InputError(f"{side} is a known law or a constant, so leave {side}_prior out")
    parts, without = [], []
    for group, first in pair.groups.items():
        given: dict[int, Any] = {}  # by place in the group's point
        labels: dict[str, int] = {}
        for side in group:
            fitted = pair.fits[side]
            places = dict(zip(fitted.parameters, fitted.maximum.likelihood.places[fitted.side], strict=True))
            labels |= {f"{side} {name}": place for name, place in places.items()}
            for name, law in _checked(priors.get(side, {}), f"{side}_prior", fitted).items():
                if np.ndim(law.support()[0]) or given.setdefault(places[name], law) is not law:
                    raise InputError(
                        f"{name} takes one prior: not an array of laws, nor two for a common parameter"
                    )
        without += [name for name, place in labels.items() if place not in given]
        label = " and ".join(f"{side}_prior" for side in group if side in priors)
        found = first.maximum
        parts.append(_draws(found, given, label, draws, rng) if given else fiducial_points(found, draws, rng))
    notes = [f"no prior was given for {', '.join(without)}, so a non-informative one is used"] if without else []
    return np.hstack(parts), notes


def _checked(prior: Any, argument: str, fitted: Fit) -> dict[str, Any]:
    if not isinstance(prior, Mapping):
        raise TypeError(f"{argument} must be a dictionary from a parameter's name to a law, not {prior!r:.60}")
    laws = {own_name(key, fitted.law.dist, prior): law for key, law in prior.items()}
    for name, law in laws.items():
        if name not in fitted.parameters:
            raise InputError(
                f"{argument} names {name!r}, but the fitted parameters are {', '.join(fitted.parameters)}"
            )
        if not hasattr(law, "logpdf") or isinstance(law, stats.rv_continuous) or np.isnan(law.support()).any():
            raise InputError(f"{argument}[{name!r}] must be a valid continuous law, such as stats.gamma(2)")
    return laws


def _unbounded(model: JointLikelihood, points: ndarray) -> tuple[ndarray, ndarray]:
    """The parameters, with the positive ones as logarithms; and which those are."""
    values, logged = np.empty_like(points), np.empty(model.size, bool)
    for side, own in zip(model.sides, model.places, strict=True):
        values[..., own] = np.stack(list(side.coordinates.arguments(points[..., own]).values()), axis=-1)
        logged[own] = side.coordinates.logged
    return np.where(logged, np.log(values), values), logged


def _log_prior(found: Maximum, priors: dict[int, Any], points: ndarray) -> ndarray:
    """A density over the coordinates. A parameter with no prior is uniform, or its logarithm is if it is positive."""
    values, logged = _unbounded(found.likelihood, points)
    moved = _unbounded(found.likelihood, points[:, None] + np.diag(1e-5 * found.units))[0]
    total = np.linalg.slogdet(np.nan_to_num(moved - values[:, None], posinf=0, neginf=0))[1]
    for place, law in priors.items():
        value = values[:, place]
        total += law.logpdf(np.exp(value)) + value if logged[place] else law.logpdf(value)
    return np.where(np.isfinite(total), total, -np.inf)


@np.errstate(all="ignore")
def _draws(found: Maximum, priors: dict[int, Any], label: str, draws: int, rng: np.random.Generator) -> ndarray:
    model = found.likelihood
    if len(priors) < model.size:
        check_enough_for_interval(found)

    def log_likelihood(points: ndarray) -> ndarray:
        """Less its greatest value."""
        if not found.is_near_normal:
            return model(points, LARGE_SAMPLE) - model(found.point[None], LARGE_SAMPLE)
        return -(np.linalg.solve(np.linalg.cholesky(found.covariance), (points - found.point).T) ** 2).sum(0) / 2

    def log_posterior(points: ndarray) -> ndarray:
        return log_likelihood(points) + _log_prior(found, priors, points)

    proposal = proposal_at(found)
    points, weights = weighted(log_posterior, proposal, 4 * draws, rng)
    sample: Any = points, weights
    if not 1 / (weights @ weights) >= draws:  # the prior is narrow, or lies to one side
        start = points[[np.argmax(weights)]]
        mode = maximize(lambda trials, _: log_posterior(trials[0])[None] / model.count, start, model.units)
        covariance = np.linalg.inv(-mode.hessians[0] * model.count) if mode.is_peak[0] else proposal[1]
        sample = adaptively_weighted(log_posterior, (mode.points[0], covariance), 4 * draws, rng)
    if sample is not None:
        points = resampled(found, sample[0], sample[1], draws, rng)
        if -2 * np.median(log_likelihood(points[:99])) < stats.chi2.isf(CONFLICT_LEVEL, model.size):
            return points
    raise InputError(
        f"{label} is too far from the data, or too narrow, for the posterior draws to be trusted: "
        "compare it with the result of fit, check its units, or widen it"
    )
