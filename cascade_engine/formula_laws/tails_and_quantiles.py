"""The tails and quantiles of a family's laws: from its formulas, else from a table, else from the far density."""

import functools
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy import ndarray
from scipy import special

from cascade_engine.errors import AccuracyError
from cascade_engine.formula_laws.evaluation import at_points, evaluate
from cascade_engine.formula_laws.far_tails import far_quantile, log_far_tail
from cascade_engine.formula_laws.forms import LOWER, UPPER, Forms, table_of
from cascade_engine.tails.inversion import NumericalInverse
from cascade_engine.tails.standard_laws import NO_ROWS, Tails

SMALLEST_IN_TABLE = 1e-100  # a table of the density leaves out tails that are not far below this
QUANTILE_TOLERANCE = 1e-10  # of the chance at a quantile
SLOPE_TOLERANCE = 1e-7  # of a density that only steers Newton's method


def bounded_tails(forms: Forms, x: ndarray, *shapes: ndarray) -> tuple[ndarray, ndarray, ndarray, ndarray]:
    """The two tails' formulas, and the error of each."""
    assert forms.cdf and forms.sf
    (below, below_error), (above, above_error) = evaluate([forms.cdf, forms.sf], x, *shapes)
    return below, above, below_error, above_error


def inverted(forms: Forms, shapes: list[ndarray]) -> Tails:
    """An array of laws, from the two tails' formulas."""

    def density(x: ndarray, *shapes: ndarray) -> ndarray:
        value, error = evaluate([forms.pdf], x, *shapes)[0]
        return np.where(error < SLOPE_TOLERANCE * value, value, np.nan)

    return NumericalInverse(functools.partial(bounded_tails, forms), density, forms.ends, shapes)


def tail(forms: Forms, side: int, x: ndarray, *shapes: ndarray) -> ndarray:
    if formula := forms.tail(side):
        return formula.accurate(x, *shapes)
    found = _tail_from_tables(forms, side, x, shapes)
    if (far := found < SMALLEST_IN_TABLE).any():
        logs = _log_far_tails(forms, side, at_points(far, (x, *shapes)))
        found[far] = np.where(np.isnan(logs), found[far], np.exp(logs))
    return found


@np.errstate(all="ignore")
def log_tail(forms: Forms, side: int, x: ndarray, *shapes: ndarray) -> ndarray:
    logs = _log_of_small_tail(forms, side, x, *shapes)
    if (large := logs > np.log(0.5)).any():  # there the other tail has the digits
        other = tail(forms, 1 - side, *at_points(large, (x, *shapes)))
        logs[large] = np.log1p(-other)
    return logs


def _log_of_small_tail(forms: Forms, side: int, x: ndarray, *shapes: Any) -> ndarray:
    if formula := forms.tail(side):
        logs = formula.logarithm(x, *shapes, of_zero=np.nan)
    else:
        found = _tail_from_tables(forms, side, x, shapes)
        logs = np.where(found < SMALLEST_IN_TABLE, np.nan, np.log(found))
    if (far := np.isnan(logs)).any():
        logs[far] = _log_far_tails(forms, side, at_points(far, (x, *shapes)))
    return logs


def _log_far_tails(forms: Forms, side: int, points: list[ndarray]) -> ndarray:
    return np.array([log_far_tail(forms, side, *point) for point in zip(*points, strict=True)])


@np.errstate(all="ignore")
def quantile(forms: Forms, t: ndarray, *shapes: Any) -> ndarray:
    """The x at which the log odds of lying below are t."""
    t = np.broadcast_to(t, np.broadcast(t, *shapes).shape)
    x = _quantile_from_formulas(forms, t, shapes) if forms.cdf else np.full(t.shape, np.nan)
    # Where the formula cancels, the density does not.
    lost = np.asarray(np.isnan(x) & (special.expit(-np.abs(t)) > SMALLEST_IN_TABLE))
    if forms.cdf and lost.any():
        lost[lost] = ~_table_is_slow(forms, at_points(lost, shapes))
    if lost.any():
        t_lost, *shapes_lost = at_points(lost, (t, *shapes))
        try:
            x[lost] = _from_tables(forms, lambda table, t: table.quantile(t, NO_ROWS), t_lost, shapes_lost)
        except AccuracyError:
            if not forms.cdf:  # the search below would need the same table
                raise
    if (lost := np.isnan(x)).any():
        points = zip(*at_points(lost, (t, *shapes)), strict=True)
        x[lost] = [_far_quantile(forms, *point) for point in points]
    return x


def _table_is_slow(forms: Forms, shapes: list[ndarray]) -> ndarray:
    """Whether the density needs mpmath even at the median. A search then takes far fewer values than a table."""
    distinct, rows = _distinct_laws(np.broadcast(0.0, *shapes).shape, shapes)
    medians = inverted(forms, list(distinct.T)).quantile(np.zeros(len(distinct)), np.arange(len(distinct)))
    return forms.pdf.needs_mpmath(medians, *distinct.T)[rows]


def _far_quantile(forms: Forms, t: float, *shapes: float) -> float:
    side = UPPER if t > 0 else LOWER
    # Where all of mpmath's digits cancel, the tail is too small for a float, and that is all that the search needs.
    formula = forms.tail(side)
    logs = formula.logarithm if formula else functools.partial(_log_of_small_tail, forms, side)
    return far_quantile(forms, side, lambda x: logs(x, *shapes), special.log_expit(-abs(t)), shapes)


def _quantile_from_formulas(forms: Forms, t: ndarray, shapes: Sequence[ndarray]) -> ndarray:
    """NaN where the formula has too few digits."""
    distinct, rows = _distinct_laws(t.shape, shapes)
    laws = _one_inverted(forms, *distinct[0]) if len(distinct) == 1 else inverted(forms, list(distinct.T))
    x = laws.quantile(t.ravel(), rows).reshape(t.shape)
    _, _, below_error, above_error = bounded_tails(forms, x, *shapes)
    below_is_known = below_error < QUANTILE_TOLERANCE * special.expit(t)
    above_is_known = above_error < QUANTILE_TOLERANCE * special.expit(-t)
    return np.where(below_is_known & above_is_known, x, np.nan)


@functools.lru_cache(maxsize=256)
def _one_inverted(forms: Forms, *shapes: float) -> Tails:
    """It keeps its median, from which each search starts."""
    return inverted(forms, [np.array([each]) for each in shapes])


def _tail_from_tables(forms: Forms, side: int, x: ndarray, shapes: Sequence[ndarray]) -> ndarray:
    return _from_tables(forms, lambda table, x: table.tails(x, NO_ROWS)[side], x, shapes)


@np.errstate(all="ignore")
def _from_tables(
    forms: Forms, ask: Callable[[Tails, ndarray], ndarray], values: ndarray, shapes: Sequence[ndarray]
) -> ndarray:
    """Ask each law's table about the values that belong to it."""
    values = np.broadcast_to(values, np.broadcast(values, *shapes).shape)
    distinct, rows = _distinct_laws(values.shape, shapes)
    found = np.empty(values.size)
    for row, one in enumerate(distinct):
        found[rows == row] = ask(table_of(forms, *one), values.ravel()[rows == row])
    return found.reshape(values.shape)


def _distinct_laws(shape: tuple[int, ...], shapes: Sequence[ndarray]) -> tuple[ndarray, ndarray]:
    """Each set of parameters once; and which set belongs to each point of a flattened array of this shape."""
    size = int(np.prod(shape))
    flat = np.array([np.broadcast_to(each, shape) for each in shapes], float).reshape(len(shapes), size)
    # Neighbours mostly have the same parameters, and sorting only the first of each run is far quicker.
    starts_run = np.append(True, (np.diff(flat) != 0).any(axis=0))[:size]
    distinct, of_run = np.unique(flat[:, starts_run].T, axis=0, return_inverse=True)
    return distinct, of_run.ravel()[np.cumsum(starts_run) - 1]
