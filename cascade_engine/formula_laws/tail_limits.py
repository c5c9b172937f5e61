"""Whether a distribution function runs from 0 to 1. It may do so only at some values of the parameters."""

import functools
from typing import Any

import numpy as np
import sympy
from numpy import ndarray

from cascade_engine.formula_laws.evaluation import Formula, at_points, evaluate
from cascade_engine.formula_laws.forms import UPPER, Forms
from cascade_engine.tails.tabulated import NEGLIGIBLE

TOLERANCE = 1e-9  # of a probability
ROUNDED_CONSTANT = 10 * TOLERANCE  # what a constant that was printed to eight digits may leave over
# Points toward an end of the support, as SupportTransform's u. Each row is a point, and each column will be a law.
TOWARD_END = np.array([5.0, 25, 80, 690])[:, None]
FAR = np.sinh(np.linspace(-4.2, 7.2, 58))[:, None]
STILL_FALLING = 1e-6  # as a share, from one of those points to the next
CLEAR_OF_ERROR = 4  # a value under so many times its error may be 0


def left_at_end(forms: Forms, side: int, shapes: list[Any]) -> ndarray:
    """What is left of each law's lower or upper tail at its end. It is 0 if none can be shown."""
    tail, slack = _tail_and_slack(forms, side)
    x = _fixed_probes(forms, side) if forms.has_fixed_support else _probes(forms, side, shapes)
    probed = tail.plain(x, *shapes)
    vanishes = (np.abs(probed) < slack).any(axis=0)
    left = np.where(vanishes, 0, probed[-1])
    if vanishes.all():
        return left
    # An overflow gives NaN or 1, and rounding gives a small value or one that has no digits.
    is_credible = (np.abs(left) > TOLERANCE) & (left != 1)
    is_credible &= np.abs(left) > CLEAR_OF_ERROR * np.fmax.reduce(tail.error_of_plain(x, *shapes))
    if (in_doubt := ~vanishes & ~is_credible).any():
        doubtful = at_points(in_doubt, tuple(shapes))
        left[in_doubt] = _last_value(tail, forms.points(_outward(side) * FAR, doubtful)[0], doubtful)
    return np.where(np.abs(left) < slack, 0, left)


def _outward(side: int) -> int:
    return 1 if side == UPPER else -1


@functools.lru_cache(maxsize=256)
def _tail_and_slack(forms: Forms, side: int) -> tuple[Formula, float]:
    """The tail, and how much of it may be left."""
    assert forms.cdf is not None
    # Not `forms.sf`, which is 0 at the end even where it was integrated from a density with a wrong total.
    tail = Formula(1 - forms.cdf.expression, forms.cdf.symbols) if side == UPPER else forms.cdf
    # Probability at infinity would show in every far tail.
    is_strict = forms.support[side].expression.is_infinite and not tail.expression.has(sympy.Float)
    return tail, NEGLIGIBLE if is_strict else ROUNDED_CONSTANT


def _probes(forms: Forms, side: int, shapes: list[Any]) -> ndarray:
    """A few points toward an end, and last the end itself."""
    x, _ = forms.points(_outward(side) * TOWARD_END, shapes)
    return np.vstack([x, np.broadcast_to(forms.ends(*shapes)[side], x[0].shape)])


@functools.lru_cache(maxsize=256)
def _fixed_probes(forms: Forms, side: int) -> ndarray:
    return _probes(forms, side, [])


def _last_value(tail: Formula, x: ndarray, shapes: list[ndarray]) -> ndarray:
    """Each tail at the last point that floating point can reach; 0 if it is lost in rounding, or still falling."""
    values, errors = evaluate([tail], x, *shapes)[0]
    known = errors < TOLERANCE * np.maximum(np.abs(values), 1)
    laws = np.arange(values.shape[1])
    outermost = len(known) - 1 - known[::-1].argmax(axis=0)
    last = values[outermost, laws]
    before = values[outermost - 1, laws]
    falling = (last >= 0) & (last <= 1) & (before > last * (1 + STILL_FALLING))
    lost = ~known.any(axis=0) | (np.abs(last) < CLEAR_OF_ERROR * errors[outermost, laws])
    # Rounding may also hide the whole fall of a tail, and leave its digits only where it is still 1.
    next_error = errors[np.minimum(outermost + 1, len(known) - 1), laws]
    lost |= np.isclose(last, 1) & ~known[-1] & np.isfinite(next_error)
    return np.where(falling | lost, 0, last)
