"""A proposal for one parameter that visits every part of its prior, however narrow or far from the rest.

The parameter's line is cut into cells. The prior's distribution function says how much lies in each, so it cannot
overlook a spike as a few values of the density would. A cell with a large share is cut again.
"""

import functools
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy import ndarray
from scipy import stats

from cascade_engine import scipy_internals
from cascade_engine.errors import AccuracyError, InputError
from cascade_engine.tails.adapters import as_law
from cascade_engine.tails.standard_laws import NO_ROWS

FIRST_EDGES = np.sinh(np.linspace(-8, 8, 321))  # in standard errors from the fit
LARGEST_SHARE = 1 / 50
PIECES = 16  # that a cell with a larger share is cut into
MOST_CUTS = 10
BothTails = Callable[[ndarray], tuple[ndarray, ndarray]]


@dataclass(frozen=True)
class PriorCells:
    """A law that is uniform in each cell."""

    edges: ndarray
    shares: ndarray

    def quantile(self, chances: ndarray) -> ndarray:
        return np.interp(chances, np.append(0, np.cumsum(self.shares)), self.edges)

    def log_density(self, values: ndarray) -> ndarray:
        densities = np.concatenate([[0], self.shares / np.diff(self.edges), [0]])
        return np.log(densities[np.searchsorted(self.edges, values)])


def prior_cells(tails: BothTails | None, logged: bool, centre: float, error: float) -> PriorCells:
    """For a parameter, or its logarithm if `logged`, that is fitted as `centre` ± `error`. None is a flat prior."""
    edges = np.unique(centre + error * FIRST_EDGES)
    for cuts in range(MOST_CUTS + 1):
        widths = np.diff(edges)
        masses = _masses(tails, np.exp(edges) if logged else edges) if tails else widths
        shares = _shares(masses if masses.any() else widths, (edges[:-1] + widths / 2 - centre) / error)
        large = shares > LARGEST_SHARE
        if cuts == MOST_CUTS or not large.any():
            break
        edges = np.union1d(edges, edges[:-1][large] + np.outer(np.arange(1, PIECES) / PIECES, widths[large]))
    return PriorCells(edges, shares)


def _masses(tails: BothTails, edges: ndarray) -> ndarray:
    """By differences of the smaller tail, which keep their digits."""
    below, above = tails(edges)
    return np.fmax(np.where(below[1:] < 0.5, np.diff(below), -np.diff(above)), 0)


def _shares(masses: ndarray, z: ndarray) -> ndarray:
    """A blend of the posteriors under three stand-ins for the likelihood, at `z` standard errors from the fit."""
    normal = np.exp(-z * z / 2) + np.finfo(float).tiny
    heavy_tailed = (2 + z * z) ** -1.5
    level = np.ones_like(z)  # in case it has another peak far away
    posteriors = masses / masses.max() * np.array([normal, heavy_tailed, level])
    return np.array([0.45, 0.45, 0.1]) @ (posteriors / posteriors.sum(axis=1, keepdims=True))


def tails_of_prior(prior: Any, argument: str) -> BothTails:
    """The prior's distribution function and survival function."""
    family = getattr(prior, "dist", None)
    if isinstance(family, stats.rv_continuous) and scipy_internals.overrides(family, "_cdf", "cdf"):
        return lambda x: (prior.cdf(x), prior.sf(x))
    try:
        return _tails_from_parts(prior, argument)
    except AccuracyError as error:
        raise InputError(f"{argument} cannot serve as a prior: {error}") from error


@functools.lru_cache(16)  # a study asks again for each replication
@np.errstate(all="ignore")
def _tails_from_parts(prior: Any, argument: str) -> BothTails:
    """SciPy would integrate the density for each value, and could step over a narrow peak."""
    parts = [(part.weight, *part.select((), np.zeros(1, int))) for part in as_law(prior, argument).parts]

    def tails(x: ndarray) -> tuple[ndarray, ndarray]:
        each = [weight * np.array(law.tails((x - loc) / scale, NO_ROWS)) for weight, law, loc, scale in parts]
        below, above = np.sum(each, axis=0)
        return below, above

    return tails
