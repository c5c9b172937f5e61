"""Measurements are taken as independent. A smooth series is one specimen's curve, or a logger's record."""

import numpy as np
from scipy import stats

from cascade_tools.measurements.measured_column import MeasuredColumn

LEAST_VALUES = 10
LEAST_CORRELATION = 0.5  # a slight drift is no record
STANDARD_ERRORS = 4  # how far beyond chance a sign must be


def check_independence(read: MeasuredColumn, groups: list[np.ndarray]) -> list[str]:
    """A caution if each value follows from the one before. `groups` mark batches that are known to differ."""
    exact = ~read.censored
    values = read.values[exact]
    if values.size < LEAST_VALUES or not np.ptp(values):
        return []
    if not _has_even_steps(values) and (_is_in_order(values) or not _is_serial(values, [g[exact] for g in groups])):
        return []
    peak = f"{read.values.max():g} {read.unit}".strip()
    return [
        f"the values under {read.heading!r} were read as independent, but each lies close to the one before, as in one "
        f"specimen's curve or a logger's record; if so, give one value for each specimen or period, such as this peak of {peak}"
    ]


def _is_in_order(values: np.ndarray) -> bool:
    """Whether they were sorted, perhaps batch by batch or with a few slips. Noise on a curve gives many small steps back."""
    steps = np.diff(values)
    back, forth = sorted((steps[steps > 0], -steps[steps < 0]), key=len)
    return back.size <= max(2, steps.size / 50) or bool(
        3 * back.size < forth.size and np.median(back) > 3 * np.median(forth)
    )


def _has_even_steps(values: np.ndarray) -> bool:
    """The gaps of a sorted sample are nearly independent exponentials, so |a - b| / (a + b) is uniform for neighbours."""
    steps, top = np.abs(np.diff(values)), np.diff(np.sort(values)[-5:])
    if (
        not _is_in_order(values) or top[-1] > 2 * top[0] > 0
    ):  # a sample thins out at its top, even a table of quantiles
        return False
    unevenness = np.abs(np.diff(steps)) / (steps[1:] + steps[:-1])
    unevenness = unevenness[np.isfinite(unevenness)]
    return bool(unevenness.mean() < min(0.4, 0.5 - STANDARD_ERRORS / np.sqrt(12 * unevenness.size)))


def _is_serial(values: np.ndarray, groups: list[np.ndarray]) -> bool:
    """The correlation of neighbouring ranks, from von Neumann's ratio, after each batch's own level is taken out."""
    values = values.copy()
    for group in filter(np.any, groups):
        values[group] -= values[group].mean()
    ranks = stats.rankdata(values)
    correlation = 1 - np.sum(np.diff(ranks) ** 2) / (2 * ranks.size * ranks.var())
    return bool(correlation > max(LEAST_CORRELATION, np.tanh(STANDARD_ERRORS / np.sqrt(ranks.size))))
