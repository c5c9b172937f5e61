"""How far two honest simulations of one mean may lie apart: ours, and one that a paper prints."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from cascade_engine.errors import InputError

FALSE_ALARM = 0.01  # the chance that an honest table fails in any of its cells
FEWEST_REPLICATIONS = 100
ASSUMED_SKEWNESS = 10  # on both sides, if only a standard error is given; a normal error's square has 2.8
Z_19_IN_20 = 1.645  # the normal law's 95% point
RAISED_SHARES = (0, 0.001, 0.01, 0.1, 0.5)  # of the values; see `Comparison.upper_limit`
LONG_TAIL_FACTOR = 3  # widens a margin that is too wide already, since so long a tail is poorly estimated
PERCENT = 100


@dataclass(frozen=True)
class SimulatedMean:
    """The mean of `count` replications, the standard deviation of one, and their values if we have them."""

    mean: float
    deviation: float
    count: int
    values: np.ndarray | None = None
    may_be_negative: bool = True  # matters only without `values`
    unit_is_known: bool = True  # False if we saw only zeros, which may be shares or percentages

    def __float__(self) -> float:
        return float(self.mean)

    @property
    def standard_error(self) -> float:
        return self.deviation / math.sqrt(self.count)

    def margins(self, replications: int, cells: int) -> tuple[float, float, float]:
        """How far below and above ours the paper's mean may lie, and an error that is caught 19 times in 20."""
        comparison = Comparison(replications, self.count, cells)
        if self.values is None:
            below = above = comparison.margin(self.deviation, ASSUMED_SKEWNESS)
        else:
            lower_limit = -comparison.upper_limit(-self.values)
            below = self.mean - lower_limit
            above = comparison.upper_limit(self.values) - self.mean
        below, above = self._with_room_for_long_tail(below), self._with_room_for_long_tail(above)
        detectable = max(below, above) + Z_19_IN_20 * comparison.standard_error(self.deviation)
        return below, above, detectable

    def _with_room_for_long_tail(self, margin: float) -> float:
        return margin * LONG_TAIL_FACTOR if self.is_too_wide(margin) else margin

    def is_too_wide(self, margin: float) -> bool:
        """Whether a margin exceeds the average size of one replication. For an MSE, twice our value would then pass."""
        if self.values is None:
            size = math.hypot(self.mean, self.deviation) if self.may_be_negative else self.mean
            return margin > size
        if _is_event(self.values):  # a rare event's range is narrow, although it is wide beside the event's chance
            return False
        return bool(margin > np.abs(self.values).mean())

    def in_percent(self) -> "SimulatedMean":
        """Our zeros, taken for percentages."""
        return mean_of(np.zeros(self.count), unit=PERCENT)


@dataclass(frozen=True)
class Comparison:
    """The mean of the paper's replications is set against the mean of ours, in one of a table's `cells`."""

    theirs: int
    ours: int
    cells: int

    def standard_error(self, deviation: float) -> float:
        """That of the difference of the two means."""
        return deviation * math.sqrt(1 / self.theirs + 1 / self.ours)

    def margin(self, deviation: float, skewness: float) -> float:
        """How far their mean may lie above ours, by the normal law with Cornish and Fisher's term for skew."""
        z = -special.ndtri(FALSE_ALARM / (2 * self.cells))  # each side of each cell has an equal share (Bonferroni)
        # The skewness of the difference. Ours counts twice, since the deviation is estimated from it too.
        of_difference = skewness * (1 / self.theirs + 2 / self.ours) / self.standard_error(1)
        return (z + of_difference * (z**2 - 1) / 6) * self.standard_error(deviation)

    def upper_limit(self, values: np.ndarray) -> float:
        """The most that their mean can be, if their replications follow the same law as these.

        A long lower tail adds to the deviation, but it cannot make a mean large. Raising the lowest values to a
        floor removes that tail, and can only raise a mean. So each floor gives a limit, and we take the least.
        """
        ordered = np.sort(values)
        floors = {ordered[int(share * ordered.size)] for share in RAISED_SHARES}
        # With small samples one wild estimate can move their mean, although we had none as wild.
        # Few cells of a table have so long a tail, so each may take more than an equal share of the false alarms.
        wild_value = _rare_value(ordered, FALSE_ALARM / math.sqrt(self.cells) / self.theirs)
        return min(self._limit(np.maximum(ordered, floor), wild_value) for floor in floors)

    def _limit(self, values: np.ndarray, wild_value: float) -> float:
        mean = values.mean()
        deviation = values.std()
        if not deviation:
            return mean
        scores = (values - mean) / deviation
        skewness = max(np.mean(scores**2 * scores), 0)  # NumPy's cube is much slower
        return mean + max(self.margin(deviation, skewness), (wild_value - mean) / self.theirs)


def _rare_value(ordered: np.ndarray, chance: float) -> float:
    """The value that is exceeded with this chance, if the tail falls as a power (Hill's estimate)."""
    median = ordered[ordered.size // 2]
    tail_size = math.ceil(math.isqrt(ordered.size) / 2)
    tail = ordered[-tail_size:] - median
    if tail[0] <= 0:
        return ordered[-1]
    power = np.log(tail / tail[0]).mean()
    chance_of_tail = tail_size / ordered.size
    return median + tail[0] * (chance_of_tail / chance) ** power


def mean_of(given: Any, unit: float = 1) -> SimulatedMean:
    """The mean of an array of replications. If they are all 0, an event that did happen would count `unit`."""
    values = np.ravel(given).astype(float)
    padded = values
    if _is_event(values):
        # An outcome that we never saw, such as an interval's miss, may still happen in the paper's simulation.
        padded = np.append(values, [0, _largest(values) or unit])
    return SimulatedMean(values.mean(), padded.std(), values.size, padded)


def _is_event(values: np.ndarray) -> bool:
    """Whether each value is 0 or one other number: 1 for a share, and 100 for a percentage."""
    others = values[values != 0]
    return bool(np.all(others == others[:1]))


def _largest(values: np.ndarray) -> float:
    """The value that is farthest from 0."""
    return values[np.argmax(np.abs(values))] if values.size else 0


def simulated_means(results: pd.DataFrame, name: str) -> list[SimulatedMean | float]:
    """A column that holds each replication's value, or else means beside `NAME_se` and `replications`."""
    means = [_simulated_mean(row, name) for row in results.to_dict("records")]
    column = [mean for mean in means if isinstance(mean, SimulatedMean)]
    holds_truths = any(np.asarray(cell).dtype == bool for cell in results[name])
    unit = 1 if holds_truths else _unit_of(column)
    # Values that are never negative have a mean at least as large as its standard error.
    has_negatives = any(mean.mean < mean.standard_error for mean in column)

    def in_its_column(mean: SimulatedMean) -> SimulatedMean:
        if mean.values is None:
            return replace(mean, may_be_negative=has_negatives)
        if _is_all_zeros(mean):
            return replace(mean_of(np.zeros(mean.count), unit or 1), unit_is_known=bool(unit))
        return mean

    return [in_its_column(mean) if isinstance(mean, SimulatedMean) else mean for mean in means]


def _is_all_zeros(mean: SimulatedMean) -> bool:
    return mean.mean == 0 and mean.values is not None and _is_event(mean.values)


def _unit_of(column: list[SimulatedMean]) -> float:
    """What an event counts, in the rows where it happened. 0 if there are none."""
    for mean in column:
        if mean.mean and mean.values is not None and _is_event(mean.values):
            return _largest(mean.values)
    return 0


def _simulated_mean(row: dict[Any, Any], name: str) -> SimulatedMean | float:
    """NaN where the formula gives no result."""
    cell = row[name]
    if np.ndim(np.squeeze(cell)) > 1:
        raise InputError(f"{name} needs one value for each replication, not the shape {np.shape(cell)}")
    if np.ndim(cell):
        mean = mean_of(cell)
    elif pd.isna(cell):
        return math.nan
    elif f"{name}_se" in row and "replications" in row:
        mean = _from_standard_error(cell, row[f"{name}_se"], row["replications"])
    else:
        raise InputError(
            f"{name} is simulated, so each of its cells must hold an array with a value for each replication; "
            f"or give its mean, with the columns {name}_se and replications"
        )
    if not (mean.count >= FEWEST_REPLICATIONS and math.isfinite(mean.mean + mean.deviation)):
        raise InputError(f"{name} needs at least {FEWEST_REPLICATIONS} replications, each with a finite value")
    return mean


def _from_standard_error(mean: float, standard_error: float, count: int) -> SimulatedMean:
    if standard_error == 0 and count >= FEWEST_REPLICATIONS:  # every replication had this value
        return mean_of(np.full(int(count), mean))
    return SimulatedMean(mean, standard_error * count**0.5, count)


def is_simulated(results: pd.DataFrame, name: str) -> bool:
    has_standard_error = f"{name}_se" in results and "replications" in results
    return has_standard_error or any(isinstance(each, SimulatedMean) for each in results[name])
