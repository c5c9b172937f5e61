"""Tails and quantiles that are too far out for a table of the density, or for a formula that cancels."""

from collections.abc import Callable

import numpy as np
from numpy import ndarray
from scipy import special
from scipy.optimize import elementwise

from cascade_engine.errors import AccuracyError
from cascade_engine.formula_laws.forms import Forms
from cascade_engine.tails.inversion import SupportTransform

STEP = 0.2
LOG_DISTANCES = np.arange(-50, 90, STEP)  # from x toward the end of the support, in units of |x|
TOLERANCE = 1e-7  # between the logarithm's values with one step and with twice that step, as a share of it


@np.errstate(all="ignore")
def log_far_tail(forms: Forms, side: int, x: float, *shapes: float) -> float:
    """The logarithm of the lower (0) or upper (1) tail, or NaN if floating point cannot follow the density.

    It is the trapezoid rule in the logarithm of the distance from x, where a falling density is one smooth hump.
    """
    end = forms.ends(*shapes)[side]
    if np.isfinite(end):
        share_left = special.expit(-LOG_DISTANCES)
        points = np.where(
            share_left < 0.5, end + (x - end) * share_left, x + (end - x) * special.expit(LOG_DISTANCES)
        )
        points = points.clip(*sorted([x, np.nextafter(end, x)]))  # the density may be undefined at the end itself
        log_stretch = np.log(abs(end - x)) + special.log_expit(LOG_DISTANCES) + special.log_expit(-LOG_DISTANCES)
    else:
        log_stretch = np.log(abs(x) or 1.0) + LOG_DISTANCES
        points = x + np.copysign(np.exp(log_stretch), end)
    in_range = np.isfinite(points)
    log_terms = forms.pdf.logarithm(points[in_range], *shapes) + log_stretch[in_range] + np.log(STEP)
    fine = special.logsumexp(log_terms)
    coarse = special.logsumexp(log_terms[::2]) + np.log(2)
    return float(fine) if fine == coarse or abs(fine - coarse) < TOLERANCE * abs(fine) else np.nan


@np.errstate(all="ignore")
def far_quantile(forms: Forms, log_tail: Callable[..., ndarray], t: float, *shapes: float) -> float:
    """The x at which the log odds are t, by a search that brackets it. `log_tail` takes a side, x and the shapes."""
    side = int(t > 0)
    wanted = special.log_expit(-abs(t))
    support = SupportTransform(*map(np.atleast_1d, forms.ends(*shapes)))

    def miss(u: ndarray) -> ndarray:
        logs = log_tail(side, support.point(u)[0], *shapes)
        # The logarithm is NaN only where the tail is far too small to follow.
        return np.log1p(-np.fmax(logs, 10 * wanted)) - np.log1p(-wanted)

    limits = support.limits()
    if miss(limits[side]) < 0:  # it lies nearer to the end than floating point can tell
        return float(forms.ends(*shapes)[side])
    found = elementwise.find_root(miss, limits)
    if not found.success.all():
        raise AccuracyError(f"a quantile of {forms.name} is too far in its tail for floating point")
    return support.point(found.x)[0].item()
