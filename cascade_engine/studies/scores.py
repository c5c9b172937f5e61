"""The bias, MSE, coverage and length of one method, gathered a block of replications at a time."""

import numpy as np
from numpy import ndarray

MEASURES = "bias", "mse", "coverage", "length"


class Scores:
    """Each array is (measure, quantity). A `norm` is the root of a sum of squares, which would itself underflow."""

    def __init__(self, quantities: int) -> None:
        self.counts = np.zeros((len(MEASURES), quantities), int)
        self.totals = np.zeros(self.counts.shape)
        self.norms = np.zeros(self.counts.shape)
        self.rounded: set[str] = set()  # the quantities whose digits the method rounded away

    def add(self, errors: ndarray) -> None:
        """From the estimates and their ends, less the truth: (replication, quantity, 3)."""
        error, low, high = errors.T
        covered = np.where(np.isnan(low + high), np.nan, (low <= 0) & (high >= 0))
        measures = np.array([error, error**2, covered, high - low])
        present = ~np.isnan(measures)
        measures[~present] = 0
        self.counts += present.sum(axis=-1)
        self.totals += measures.sum(axis=-1)
        self.norms = np.hypot(self.norms, np.hypot.reduce(measures, axis=-1))

    @np.errstate(all="ignore")
    def columns(self, quantity: int, replications: int, intervals: bool) -> dict[str, float]:
        """The mean of each measure with its Monte Carlo error, and how many replications gave none."""
        counts = self.counts[:, quantity]
        means = self.totals[:, quantity] / counts
        root_mean_squares = self.norms[:, quantity] / np.sqrt(counts)
        sizes = np.abs(means)
        deviations = np.sqrt(np.maximum(root_mean_squares - sizes, 0)) * np.sqrt(root_mean_squares + sizes)
        errors = np.where(counts > 1, deviations / np.sqrt(counts - 1), np.nan)
        bias, mse, coverage, length = (
            {name: mean, f"{name}_se": error} for name, mean, error in zip(MEASURES, means, errors, strict=True)
        )
        failed, _, no_interval, _ = replications - counts
        row = bias | mse | {"failed": failed}
        return row | coverage | length | {"no_interval": no_interval} if intervals else row
