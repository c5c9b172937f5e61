"""Measurements are taken as independent. A smooth series is one specimen's curve, or a logger's record."""

import numpy as np
from scipy import stats

from cascade_tools.measurements.measured_column import MeasuredColumn

LEAST_VALUES = 10
LEAST_CORRELATION = 0.5  # a slight drift is no record
MOST_UNEVENNESS = 0.4  # of the steps along a curve
STANDARD_ERRORS = 4  # how far beyond chance a sign must be


def check_independence(read: MeasuredColumn, batches: list[np.ndarray]) -> list[str]:
    """A caution if each value follows from the one before, even when the mean of its batch is taken out."""
    values = read.values[~read.censored]
    residuals = read.values.copy()
    for batch in batches:
        residuals[batch] -= residuals[batch].mean()
    if values.size < LEAST_VALUES or not np.ptp(values):
        return []
    smooth = _has_even_steps(values) if _is_in_order(values) else _is_serial(residuals[~read.censored])
    if not smooth:
        return []
    cause = "each lies close to the one before, as in one specimen's curve or a logger's record"
    advice = f"if so, give one value for each specimen or period, such as the peak, {values.max():g} {read.unit}"
    return [f"the values under {read.heading!r} were read as independent, but {cause}; {advice.strip()}"]


def _is_in_order(values: np.ndarray) -> bool:
    """Whether they are sorted, perhaps batch by batch or with a few slips. Noise on a curve gives many small steps back."""
    steps = np.diff(values)
    back, forth = sorted((steps[steps > 0], -steps[steps < 0]), key=len)
    slips = back.size <= max(2, steps.size / 50)
    return slips or bool(3 * back.size < forth.size and np.median(back) > 3 * np.median(forth))


def _has_even_steps(values: np.ndarray) -> bool:
    """The gaps of a sorted sample are nearly independent exponentials, so |a - b| / (a + b) is uniform for neighbours."""
    steps = np.abs(np.diff(values))
    top_gaps = np.diff(np.sort(values)[-5:])
    thins_out = top_gaps[-1] > 2 * top_gaps[0] > 0  # as a sample does at its top, even a table of quantiles
    unevenness = np.nanmean(np.abs(np.diff(steps)) / (steps[1:] + steps[:-1]))
    standard_error = 1 / np.sqrt(12 * np.count_nonzero(steps))  # of the mean of uniform variables, which is 0.5
    return not thins_out and unevenness < min(MOST_UNEVENNESS, 0.5 - STANDARD_ERRORS * standard_error)


def _is_serial(values: np.ndarray) -> bool:
    """By the correlation of neighbouring ranks, from von Neumann's ratio."""
    ranks = stats.rankdata(values)
    correlation = 1 - np.sum(np.diff(ranks) ** 2) / (2 * ranks.size * ranks.var())
    return correlation > max(LEAST_CORRELATION, np.tanh(STANDARD_ERRORS / np.sqrt(ranks.size)))
