"""How far two honest simulations of one mean may lie apart: ours, and one that a paper prints."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from cascade_engine.errors import InputError

FALSE_ALARM = 0.01  # the chance that an honest table fails in any of its cells
FEWEST_REPLICATIONS = 100
ASSUMED_SKEWNESS = 10  # on both sides, if only a standard error is given; a normal error's square has 2.8


@dataclass(frozen=True)
class SimulatedMean:
    """The mean of `count` replications, the standard deviation of one, and their values if we have them."""

    mean: float
    deviation: float
    count: int
    values: np.ndarray | None = None

    def __float__(self) -> float:
        return float(self.mean)

    @property
    def standard_error(self) -> float:
        return self.deviation / math.sqrt(self.count)

    def margins(self, replications: int, cells: int) -> tuple[float, float, float]:
        """How far below and above ours the paper's mean may lie, and an error that is caught 19 times in 20.

        The table's `cells` share its false alarms equally (Bonferroni).
        """
        chance = FALSE_ALARM / (2 * cells)
        z, spread = -special.ndtri(chance), math.sqrt(1 / replications + 1 / self.count)
        sides = []
        for sign in (-1, 1):
            skewness, outlier = ASSUMED_SKEWNESS, 0.0
            if self.values is not None and self.deviation:
                beyond = sign * (self.values - self.mean)
                skewness = max(np.mean((beyond / self.deviation) ** 3), 0)
                # Few cells of a table have so long a tail, so each may take more than an equal share.
                outlier = _rare_value(beyond, FALSE_ALARM / math.sqrt(cells) / replications) / replications
            # The Cornish-Fisher correction for a difference of two means, with the deviation taken from ours.
            skewed = z + skewness * (1 / replications + 2 / self.count) / spread * (z**2 - 1) / 6
            sides.append(max(skewed * spread * self.deviation, outlier))
        return sides[0], sides[1], max(sides) + 1.645 * spread * self.deviation


def _rare_value(values: np.ndarray, chance: float) -> float:
    """The value that is exceeded with this chance, if the tail falls as a power (Hill's estimate).

    With small samples one wild estimate can move the paper's mean, although our own replications had none as wild.
    """
    largest = np.sort(values)[-math.isqrt(values.size) // 2 :]
    if largest[0] <= 0:
        return largest[-1]
    return largest[0] * (largest.size / values.size / chance) ** min(np.log(largest / largest[0]).mean(), 1)


def simulated_means(results: pd.DataFrame, name: str) -> list[SimulatedMean | float]:
    """A column that holds each replication's value, or else means beside `NAME_se` and `replications`."""
    means: list[SimulatedMean | float] = []
    for row in results.to_dict("records"):
        if np.ndim(np.squeeze(row[name])) > 1:
            raise InputError(f"{name} needs one value for each replication, not the shape {np.shape(row[name])}")
        if np.ndim(row[name]):
            mean = mean_of(row[name])
        elif pd.isna(row[name]):
            means.append(math.nan)
            continue
        elif f"{name}_se" in row and "replications" in row:
            mean = SimulatedMean(row[name], row[f"{name}_se"] * row["replications"] ** 0.5, row["replications"])
        else:
            raise InputError(
                f"{name} is simulated, so each of its cells must hold an array with a value for each replication; "
                f"or give its mean, with the columns {name}_se and replications"
            )
        if not (mean.count >= FEWEST_REPLICATIONS and math.isfinite(mean.mean + mean.deviation)):
            raise InputError(f"{name} needs at least {FEWEST_REPLICATIONS} replications, each with a finite value")
        means.append(mean)
    return means


def is_simulated(results: pd.DataFrame, name: str) -> bool:
    has_standard_error = f"{name}_se" in results and "replications" in results
    return has_standard_error or any(isinstance(each, SimulatedMean) for each in results[name])


def mean_of(given: Any) -> SimulatedMean:
    values = np.ravel(given).astype(float)
    # An event that we never saw, such as an interval's miss, may still happen in the paper's simulation.
    padded = np.append(values, [0, 1]) if np.isin(values, (0, 1)).all() else values
    return SimulatedMean(values.mean(), padded.std(), values.size, padded)
