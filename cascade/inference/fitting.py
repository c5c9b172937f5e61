"""Maximum likelihood, and the spread of parameters that the data allow.

SciPy's general `fit` is a simplex search that depends on the units and stops near four digits, so
this uses Newton's method in coordinates that are free of units.
"""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy import ndarray
from scipy import special, stats

from cascade.errors import InputError
from cascade.inference.likelihood import Likelihood

STEP = 1e-3
LARGE_SAMPLE = 2_000  # from this many observed values, the likelihood is taken as normal
PROPOSALS_PER_DRAW = 8


@dataclass(frozen=True)
class Fit:
    """`law` is a frozen SciPy law, and `parameters` are its arguments by SciPy's names."""

    family: str
    law: Any
    parameters: dict[str, float]
    log_likelihood: float
    aic: float
    _likelihood: Likelihood = field(repr=False, compare=False)
    _peak: ndarray = field(repr=False, compare=False)
    _covariance: ndarray = field(repr=False, compare=False)


def _slopes(likelihood: Likelihood, point: ndarray, most_terms: int) -> tuple[float, ndarray, ndarray]:
    """The value, the gradient to fourth order, and the Hessian, by differences."""
    axes = np.eye(point.size)
    offsets = np.vstack([0 * point, axes, -axes, 2 * axes, -2 * axes, np.ones(point.size), -np.ones(point.size)])
    values = likelihood(point + STEP * offsets, most_terms)
    up, down, far_up, far_down = values[1:-2].reshape(4, -1)
    hessian = np.diag(up + down - 2 * values[0])
    if point.size == 2:
        hessian[0, 1] = hessian[1, 0] = (values[-2] + values[-1] - 2 * values[0] - hessian.trace()) / 2
    return values[0], (8 * (up - down) - (far_up - far_down)) / (12 * STEP), hessian / STEP**2


def _climb(likelihood: Likelihood, point: ndarray, most_terms: int) -> tuple[ndarray, ndarray] | None:
    """The peak and the Hessian there, or None if Newton's method finds none."""
    for _ in range(200):
        value, gradient, hessian = _slopes(likelihood, point, most_terms)
        if not (np.isfinite(hessian).all() and np.isfinite(gradient).all()):
            return None
        curvatures, directions = np.linalg.eigh(hessian)
        step = directions @ (directions.T @ gradient / np.maximum(np.abs(curvatures), 1e-12))
        if np.abs(step).max() < 1e-7 and curvatures.max() < 0:
            return point + step, hessian
        step /= max(1, np.abs(step).max())
        for halvings in range(30):
            if likelihood((point + step / 2**halvings)[None], most_terms)[0] >= value - 1e-12 * (1 + abs(value)):
                break
        point = point + step / 2**halvings
    return None


def fit_named(sample: Any, family: str, argument: str) -> Fit:
    likelihood = Likelihood(sample, family, argument)
    with np.errstate(all="ignore"):
        # A large sample is first fitted in summary, which leaves a step or two at full size.
        found = _climb(likelihood, likelihood.start, LARGE_SAMPLE)
        if found and likelihood.count > LARGE_SAMPLE:
            found = _climb(likelihood, found[0], likelihood.count)
        if not found:
            raise InputError(
                f"the {family} likelihood of {argument} has no maximum within the range of floating point"
            )
        peak, hessian = found
        centre, log_spread = (float(each) for each in likelihood.coordinates(peak))
        value = float(likelihood(peak[None])[0] + likelihood.constant)
        parameters = {name: float(each) for name, each in likelihood.family.arguments(centre, log_spread).items()}
        law = likelihood.family.law(centre, log_spread)
    return Fit(family, law, parameters, value, 2 * peak.size - 2 * value, likelihood, peak, np.linalg.inv(-hessian))


def fit(data: Any, family: str) -> Fit:
    """The maximum-likelihood law for an array, or for right-censored `scipy.stats.CensoredData`.

    A family of positive values starts at 0: no location is fitted for it.
    """
    return fit_named(data, family, "data")


def plausible_laws(fitted: Fit, draws: int, rng: np.random.Generator) -> Any:
    """An array of laws, drawn in proportion to their likelihood over the centre and the log spread.

    For a location-scale family these are the generalized pivotal quantities, given the sample's own
    configuration. Unlike resampling, this needs no model of how the censoring came about.
    """
    likelihood, size = fitted._likelihood, fitted._peak.size
    if likelihood.observed_count < 2 * size - 1:
        raise InputError(
            f"{likelihood.argument} needs 3 uncensored values for an interval under the {fitted.family} law"
        )
    root = np.linalg.cholesky(fitted._covariance)
    count = 2 ** int(np.ceil(np.log2(draws * PROPOSALS_PER_DRAW)))
    uniform = stats.qmc.Sobol(size, rng=rng).random(count).clip(1e-9, 1 - 1e-9)
    if likelihood.observed_count >= LARGE_SAMPLE:
        chosen = fitted._peak + special.ndtri(uniform[:draws]) @ root.T
    else:
        # Propose from Student's t with 2 degrees of freedom, whose tails outlast the likelihood's.
        t = (2 * uniform - 1) / np.sqrt(2 * uniform * (1 - uniform))
        points = fitted._peak + t @ root.T
        with np.errstate(all="ignore"):
            log_weights = likelihood(points, LARGE_SAMPLE) + 1.5 * np.log(2 + t * t).sum(axis=1)
            log_weights += likelihood.coordinates(points)[1]  # a point's first coordinate is in spreads
        order = np.argsort(points[:, -1])
        cumulative = np.cumsum(special.softmax(log_weights[order]))
        chosen = points[order[np.searchsorted(cumulative, (np.arange(draws) + 0.5) / draws)]]
    with np.errstate(all="ignore"):
        return likelihood.family.law(*likelihood.coordinates(rng.permutation(chosen)))
