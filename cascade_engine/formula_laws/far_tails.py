"""Tails and quantiles that are too far out for a table of the density, or for a formula that cancels.

The density at an end of the support is here too.
"""

import numpy as np
from numpy import ndarray
from scipy import special
from scipy.optimize import elementwise

from cascade_engine.errors import AccuracyError
from cascade_engine.formula_laws.evaluation import at_points
from cascade_engine.formula_laws.forms import Forms
from cascade_engine.kronrod import Function
from cascade_engine.tails.inversion import SupportTransform
from cascade_engine.tails.standard_laws import EPS

STEP = 0.2
LOG_DISTANCES = np.arange(-50, 90, STEP)  # from x toward the end of the support, in units of |x|
STAGES = (250, 275, 350)  # after so many points, the sum may end
NEGLIGIBLE_LOG = 40  # a term whose logarithm is this far under the largest
TOLERANCE = 1e-7  # between the logarithm's values with one step and with twice that step, as a share of it
LEVEL = 1e-6  # a smaller change of the log density, so near an end, means that it has a finite limit


@np.errstate(all="ignore")
def log_far_tail(forms: Forms, side: int, x: float, *shapes: float) -> float:
    """The logarithm of the lower or upper tail, or NaN if floating point cannot follow the density.

    It is the trapezoid rule in the logarithm of the distance from x, where a falling density is one smooth hump.
    """
    points, log_weights = _rule(x, float(forms.ends(*shapes)[side]))
    log_terms = np.empty(0)
    for stage in np.split(np.flatnonzero(np.isfinite(points)), STAGES):
        distinct, places = np.unique(points[stage], return_inverse=True)
        log_densities = forms.pdf.logarithm(distinct, *shapes)[places]
        log_terms = np.append(log_terms, log_densities + log_weights[stage])
        if not log_terms[-1] > log_terms.max() - NEGLIGIBLE_LOG:
            break
    fine = special.logsumexp(log_terms)
    coarse = special.logsumexp(log_terms[::2]) + np.log(2)
    return float(fine) if fine == coarse or abs(fine - coarse) < TOLERANCE * abs(fine) else np.nan


def _rule(x: float, end: float) -> tuple[ndarray, ndarray]:
    """Points from x toward the end, and the logarithms of their weights."""
    if np.isinf(end):
        log_distances = np.log(abs(x) or 1.0) + LOG_DISTANCES
        return x + np.copysign(np.exp(log_distances), end), log_distances + np.log(STEP)
    gone = special.expit(LOG_DISTANCES)  # as shares of the way
    left = special.expit(-LOG_DISTANCES)
    points = np.where(gone < left, x + (end - x) * gone, end - (end - x) * left)
    last = np.nextafter(end, x)  # the density may be undefined at the end itself
    return points.clip(min(x, last), max(x, last)), np.log(abs(end - x)) + np.log(gone * left * STEP)


@np.errstate(all="ignore")
def far_quantile(forms: Forms, side: int, log_tail: Function, wanted: float, shapes: tuple[float, ...]) -> float:
    """The x at which the logarithm of one tail is `wanted`, by a search that brackets it."""
    ends = forms.ends(*shapes)
    support = SupportTransform(*map(np.atleast_1d, ends))

    def miss(u: ndarray) -> ndarray:
        """It is positive beyond the quantile."""
        x, _ = support.point(u)
        logs = np.fmax(log_tail(x), 10 * wanted)  # also for NaN, which only a far smaller tail gives
        return np.log1p(-logs) - np.log1p(-wanted)

    limits = support.limits()
    if miss(limits[side]) < 0:  # it lies nearer to the end than floating point can tell
        return float(ends[side])
    found = elementwise.find_root(miss, limits)
    if not found.success.all():
        raise AccuracyError(f"a quantile of {forms.name} is too far in its tail for floating point")
    x, _ = support.point(found.x)
    return x.item()


@np.errstate(all="ignore")
def log_density_at_end(forms: Forms, x: ndarray, *shapes: ndarray) -> ndarray:
    """Its limit, where a formula such as x^a/x has no value. It is NaN at a point that is no end."""
    low, high = forms.ends(*shapes)
    logs = np.where(np.isinf(x), -np.inf, np.nan)
    if (at_end := np.isfinite(x) & ((x == low) | (x == high))).any():
        gap = np.where(x == low, 1, -1) * np.maximum(4 * EPS * np.abs(x), 1e-300)
        end, gap, *shapes_at_end = at_points(at_end, (x, gap, *shapes))
        nearest, near = (forms.pdf.logarithm(end + step, *shapes_at_end) for step in (gap, 1024 * gap))
        rise = nearest - near
        logs[at_end] = np.select([rise > LEVEL, rise < -LEVEL], [np.inf, -np.inf], nearest)
    return logs
