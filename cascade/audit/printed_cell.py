"""One printed result, and the record of its verdict."""

import math
from dataclasses import dataclass, field
from typing import Any

from cascade.audit.monte_carlo import SimulatedMean
from cascade.audit.rounding import departs, last_place, rounds_to

OPTIMISER_NOISE = 1 / 20  # of a standard error; so far from the best fit, the log-likelihood is lower by 0.00125


@dataclass
class Cell:
    """A printed result, and what we find of it. `row` counts from 1."""

    row: int
    column: str
    printed: str
    recomputed: float
    model_value: float
    rounding: str
    margins: tuple[float, float] | None = None  # how far below and above ours a simulated or fitted result may lie
    detectable_error: float = math.nan  # in a simulated result
    excuse: str | None = None  # the verdict that an erratum gives it
    erratum: str = ""  # the id of an erratum about it
    unexcused: bool = False  # it does not follow from the formula, and no erratum says so
    unpinned: bool = False  # the formula is not the model here, and no erratum pins the model's value
    faults: list[str] = field(default_factory=list)
    replications: int | None = None  # the paper's, in a simulated result
    is_inconclusive: bool = False  # the margins are too wide for agreement to tell anything

    @property
    def verdict(self) -> str:
        if self.faults:
            return "mismatch"
        if self.excuse:
            return self.excuse
        if self.is_inconclusive:
            return "inconclusive"
        return "consistent" if self.margins else "reproduced"

    @property
    def is_simulated(self) -> bool:
        return not math.isnan(self.detectable_error)

    @property
    def limits(self) -> tuple[float, float]:
        """The least and the most that the paper could print, for a simulated or fitted result. Otherwise NaN."""
        below, above = self.margins or (math.nan, math.nan)
        return self.recomputed - below, self.recomputed + above

    @property
    def departs(self) -> bool:
        return departs(self.recomputed, self.model_value, self.printed)

    def follows_from(self, value: float) -> bool:
        """Whether `value` gives what is printed: to the last digit, or within the margins if there are any."""
        if self.margins:
            below, above = self.margins
            return -below <= float(self.printed) - value <= above
        return rounds_to(value, self.printed, self.rounding)

    def allow_for_simulation(self, ours: SimulatedMean, replications: int, cells: int) -> None:
        """Set the margins for the chance in both simulations. The table has so many simulated `cells`."""
        below, above, detectable = ours.margins(replications, cells)
        rounding_error = self._rounding_error()
        self.margins = (below + rounding_error, above + rounding_error)
        self.detectable_error = detectable + 2 * rounding_error
        self.replications = replications
        self.is_inconclusive = ours.is_too_wide(max(below, above))
        if not ours.unit_is_known and not self.follows_from(ours.mean):
            self.allow_for_simulation(ours.in_percent(), replications, cells)
            self.is_inconclusive = True

    def allow_for_fitting(self, standard_error: float) -> None:
        """Set the margins for the point at which the author's optimiser stopped."""
        margin = OPTIMISER_NOISE * standard_error + self._rounding_error()
        self.margins = (margin, margin)

    def _rounding_error(self) -> float:
        """The most that printing can have changed the paper's value."""
        last_digit = 10.0 ** last_place(self.printed)
        return last_digit if self.rounding == "truncated" else last_digit / 2

    def as_record(self) -> dict[str, Any]:
        """The cell as a row of verdicts.csv."""
        low, high = self.limits
        return {
            "row": self.row,
            "column": self.column,
            "printed": self.printed,
            "recomputed": self.recomputed,
            "verdict": self.verdict,
            "erratum": self.erratum,
            "model_value": self.model_value,
            "detectable_error": self.detectable_error,
            "low": low,
            "high": high,
            "replications": self.replications,
        }
