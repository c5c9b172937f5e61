"""The last checks of a fit. A search is drawn to any place where rounding or overflow flatters the likelihood."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from numpy import ndarray

from cascade_engine import scipy_internals
from cascade_engine.errors import InputError
from cascade_engine.fitting.coordinates import Coordinates
from cascade_engine.fitting.likelihood import Likelihood, rounding_near
from cascade_engine.fitting.maximum_likelihood import NEARLY_ZERO
from cascade_engine.fitting.samples import Sample
from cascade_engine.tails.scipy_laws import CheckedFamily

MOST_CHECKED = 64  # values of each kind, spread over the sample
AGREEMENT = 1e-4  # of the logarithm of one value's likelihood
MOST_ROUNDING = 1e-3  # of the whole log-likelihood
SMALLEST_NORMAL = 1e-290  # a number under this, or over its inverse, is at the edge of floating point
BEYOND = 1e-4  # a step past the end of a search, in units
ADVICE = "put the data in units near 1, fix a parameter, or write the family in another way"


def confirm_likelihood(likelihood: Likelihood, point: ndarray, law: Any) -> None:
    """Refuse a fit whose likelihood is not what the fitted `law` itself gives, wherever that does not underflow."""
    coordinates = likelihood.coordinates
    for values, searched, public in _terms(likelihood.sample, coordinates, law):
        if not len(values):
            continue
        values = np.sort(values, axis=0)[np.unique(np.linspace(0, len(values) - 1, MOST_CHECKED).astype(int))]
        ours = searched(values, point)
        theirs = np.log(np.maximum(public(values), SMALLEST_NORMAL))
        agree = np.isclose(np.maximum(ours, np.log(SMALLEST_NORMAL)), theirs, rtol=0, atol=AGREEMENT)
        if not isinstance(law.dist, CheckedFamily):
            agree |= np.isnan(theirs)  # a plain formula can overflow where its logarithm is sound
        if not agree.all():
            first = agree.argmin()
            raise InputError(
                f"the {coordinates.name} fit to {likelihood.sample.argument} cannot be trusted: at "
                f"{_as_text(coordinates, point)}, the log-likelihood of {values[first]} came out as "
                f"{ours[first]:.6g}, but the law itself gives {theirs[first]:.6g}; {ADVICE}"
            )


def _terms(sample: Sample, coordinates: Coordinates, law: Any) -> Iterator[tuple[ndarray, Callable, Callable]]:
    """Each kind of value that has a second way to its likelihood: the values, the search's way, and the law's."""

    def between(limits: ndarray) -> ndarray:
        below, above = law.cdf(limits.T), law.sf(limits.T)
        return np.where(below[1] < above[0], below[1] - below[0], above[0] - above[1])

    if scipy_internals.overrides(law.dist, "_pdf", "pdf"):  # otherwise SciPy's is a rough slope of the cdf
        yield sample.exact, coordinates.log_density, law.pdf
    if isinstance(law.dist, CheckedFamily):  # for any other, the search has used the best tails that there are
        yield sample.right, coordinates.log_survival, law.sf
        yield sample.left, coordinates.log_cumulative, law.cdf
        yield sample.interval, coordinates.log_between, between


def refuse_limit_of_floats(likelihood: Likelihood, point: ndarray) -> None:
    """For a search that found no peak: refuse it if only the range or the digits of floating point stopped it."""
    coordinates = likelihood.coordinates
    lacks_digits = rounding_near(likelihood, point, coordinates.units) > MOST_ROUNDING
    if lacks_digits or _needs_an_extreme_parameter(likelihood, point) or _density_fails_nearby(likelihood, point):
        raise InputError(
            f"the {coordinates.name} fit to {likelihood.sample.argument} ran to the edge of floating point, "
            f"at {_as_text(coordinates, point)}: {ADVICE}"
        )


def _needs_an_extreme_parameter(likelihood: Likelihood, point: ndarray) -> bool:
    """A parameter that has ceased to matter may wander there harmlessly."""
    logged = likelihood.coordinates.logged
    extreme = np.abs(point) > np.where(logged, -np.log(SMALLEST_NORMAL), 1 / SMALLEST_NORMAL)
    if not extreme.any():
        return False
    moderate = np.sign(point) * np.where(logged, -np.log(NEARLY_ZERO), 1 / NEARLY_ZERO)
    here, pulled_back = likelihood(np.array([point, np.where(extreme, moderate, point)]))
    return bool(pulled_back < here - AGREEMENT)


def _density_fails_nearby(likelihood: Likelihood, point: ndarray) -> bool:
    """Whether a step away there is a valid law, whose density is NaN or infinite inside its support."""
    coordinates = likelihood.coordinates
    steps = BEYOND * np.diag(coordinates.units)
    nearby = np.vstack([point + steps, point - steps])
    low, high = coordinates.distribution.support(**coordinates.arguments(nearby[:, None]), **coordinates.fixed)
    x = likelihood.sample.exact
    return bool(((low < x) & (x < high) & ~(coordinates.log_density(x, nearby) < np.inf)).any())


def _as_text(coordinates: Coordinates, point: ndarray) -> str:
    return ", ".join(f"{name} = {value:.4g}" for name, value in coordinates.arguments(point).items())
