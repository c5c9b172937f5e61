"""The families that are fitted by name, each in coordinates where its likelihood is close to a parabola.

A two-parameter family has a `centre` (of the values, or of their logarithms) and a `log_spread`.
A one-parameter family has only the centre.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy import ndarray
from scipy import special

Curve = Callable[[ndarray, ndarray], ndarray]  # of (value - centre, log_spread), or of (value, centre)

FAR_TAIL = -40  # below this z, 1 - exp(-exp(z)) is exp(z) to every digit
STIRLING_FROM = 50  # past this gamma shape the exact constant cancels, and Stirling's series has every digit


@dataclass(frozen=True)
class NamedFamily:
    """A SciPy family, and the name of its entry in `FORMULAS`."""

    name: str
    distribution: Any


@dataclass(frozen=True)
class FamilyFormulas:
    log_density: Curve
    log_survival: Curve
    log_cumulative: Curve
    arguments: Callable[[Any, Any], dict[str, ndarray]]  # SciPy's, from the centre and log_spread
    centre_and_spread: Callable[
        ..., tuple
    ]  # the inverse, from those arguments with the positive ones as logarithms
    positive: bool = True
    size: int = 2
    power: int = 0  # if the value to this power is exponential, the fit and its interval are exact


def log_one_minus_exp(u: ndarray) -> ndarray:
    """log(1 - exp(-u)) for u >= 0, without cancellation at either end."""
    with np.errstate(divide="ignore"):
        return np.where(u < 0.7, np.log(-np.expm1(-u)), np.log1p(-np.exp(-u)))


def _location_scale(
    density: Callable, survival: Callable, cumulative: Callable, *rest: Any, **options: Any
) -> FamilyFormulas:
    return FamilyFormulas(
        lambda d, s: density(d / np.exp(s)) - s,
        lambda d, s: survival(d / np.exp(s)),
        lambda d, s: cumulative(d / np.exp(s)),
        *rest,
        **options,
    )


def _smallest_cumulative(z: ndarray) -> ndarray:
    return np.where(z < FAR_TAIL, z, log_one_minus_exp(np.exp(z)))


# The logs of the standard density, survival function and distribution function.
_NORMAL = (lambda z: -z * z / 2 - np.log(2 * np.pi) / 2, lambda z: special.log_ndtr(-z), special.log_ndtr)
_SMALLEST = (lambda z: z - np.exp(z), lambda z: -np.exp(z), _smallest_cumulative)
_LARGEST = (lambda z: -z - np.exp(-z), lambda z: _smallest_cumulative(-z), lambda z: -np.exp(-z))


def _plain(centre: ndarray, log_spread: ndarray) -> dict[str, ndarray]:
    return {"loc": centre, "scale": np.exp(log_spread)}


def _unchanged(loc: ndarray, log_scale: ndarray) -> tuple[ndarray, ndarray]:
    return loc, log_scale


def _gamma_density(d: ndarray, log_spread: ndarray) -> ndarray:
    """Of the logarithm. The centre is the log of the mean, and the spread is 1/sqrt(shape)."""
    shape = np.exp(-2 * log_spread)
    stirling = np.log(shape / (2 * np.pi)) / 2 - (1 / 12 - (1 / 360 - 1 / (1260 * shape**2)) / shape**2) / shape
    exact = shape * (np.log(shape) - 1) - special.gammaln(shape)
    return shape * (d - np.expm1(d)) + np.where(shape > STIRLING_FROM, stirling, exact)


def _generalized_shape(log_spread: ndarray) -> tuple[ndarray, ndarray]:
    """alpha, and lam × median. The spread falls as 1/alpha for small alpha, and as 1/log(alpha) for large."""
    alpha = np.expm1(np.exp(-log_spread))
    return alpha, -log_one_minus_exp(np.log(2) / alpha)


def _generalized_arguments(centre: ndarray, log_spread: ndarray) -> dict[str, ndarray]:
    alpha, median = _generalized_shape(log_spread)
    return {"alpha": alpha, "lam": median / np.exp(centre)}


def _generalized_centre_and_spread(log_alpha: ndarray, log_lam: ndarray) -> tuple[ndarray, ndarray]:
    log_spread = -np.log(np.logaddexp(0, log_alpha))
    _, median = _generalized_shape(log_spread)
    return np.log(median) - log_lam, log_spread


def _generalized_density(d: ndarray, log_spread: ndarray) -> ndarray:
    alpha, median = _generalized_shape(log_spread)
    u = median * np.exp(d)
    return np.log(alpha) + np.log(u) - u + (alpha - 1) * log_one_minus_exp(u)


def _generalized_cumulative(d: ndarray, log_spread: ndarray) -> ndarray:
    alpha, median = _generalized_shape(log_spread)
    return alpha * log_one_minus_exp(median * np.exp(d))


def _lindley_cumulative(u: ndarray, centre: ndarray) -> ndarray:
    return special.expit(centre) * special.gammainc(2, u) - special.expit(-centre) * np.expm1(-u)


# In the formulas c is the centre, s the log spread, and d a value's distance from the centre.
FORMULAS = {
    "exponential": FamilyFormulas(
        lambda x, c: -c - x / np.exp(c),
        lambda x, c: -x / np.exp(c),
        lambda x, c: log_one_minus_exp(x / np.exp(c)),
        lambda c, s: {"scale": np.exp(c)},
        lambda log_scale: (log_scale, 0.0),
        size=1,
        power=1,
    ),
    "rayleigh": FamilyFormulas(
        lambda x, c: np.log(2 * x) - 2 * c - (x / np.exp(c)) ** 2,
        lambda x, c: -((x / np.exp(c)) ** 2),
        lambda x, c: log_one_minus_exp((x / np.exp(c)) ** 2),
        lambda c, s: {"scale": np.exp(c) / np.sqrt(2)},
        lambda log_scale: (log_scale + np.log(2) / 2, 0.0),
        size=1,
        power=2,
    ),
    "weibull": _location_scale(
        *_SMALLEST, lambda c, s: {"c": np.exp(-s), "scale": np.exp(c)}, lambda log_c, log_scale: (log_scale, -log_c)
    ),
    "gamma": FamilyFormulas(
        _gamma_density,
        lambda d, s: np.log(special.gammaincc(np.exp(-2 * s), np.exp(d - 2 * s))),
        lambda d, s: np.log(special.gammainc(np.exp(-2 * s), np.exp(d - 2 * s))),
        lambda c, s: {"a": np.exp(-2 * s), "scale": np.exp(c + 2 * s)},
        lambda log_a, log_scale: (log_a + log_scale, -log_a / 2),
    ),
    "normal": _location_scale(*_NORMAL, _plain, _unchanged, positive=False),
    "lognormal": _location_scale(
        *_NORMAL, lambda c, s: {"s": np.exp(s), "scale": np.exp(c)}, lambda log_s, log_scale: (log_scale, log_s)
    ),
    "gumbel_max": _location_scale(*_LARGEST, _plain, _unchanged, positive=False),
    "gumbel_min": _location_scale(*_SMALLEST, _plain, _unchanged, positive=False),
    "lindley": FamilyFormulas(
        lambda x, c: np.log1p(x) - x / np.exp(c) - c - np.logaddexp(0, c),
        lambda x, c: np.log1p(x * special.expit(c) / np.exp(c)) - x / np.exp(c),
        lambda x, c: np.log(_lindley_cumulative(x / np.exp(c), c)),
        lambda c, s: {"theta": np.exp(-c)},
        lambda log_theta: (-log_theta, 0.0),
        size=1,
    ),
    "generalized_exponential": FamilyFormulas(
        _generalized_density,
        lambda d, s: log_one_minus_exp(-_generalized_cumulative(d, s)),
        _generalized_cumulative,
        _generalized_arguments,
        _generalized_centre_and_spread,
    ),
}
