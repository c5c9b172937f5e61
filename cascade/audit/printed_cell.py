"""One printed result, and the record of its verdict."""

import math
from dataclasses import dataclass, field

from cascade.audit.monte_carlo import SimulatedMean
from cascade.audit.rounding import departs, last_place, rounds_to


@dataclass
class Cell:
    """A printed result, and what we find of it. `row` counts from 1."""

    row: int
    column: str
    printed: str
    recomputed: float
    model_value: float
    rounding: str
    margins: tuple[float, float] | None = None  # how far below and above ours a simulated result may lie
    detectable_error: float = math.nan  # in a simulated result
    excuse: str | None = None
    erratum: str = ""
    unexcused: bool = False  # it does not follow from the formula, and no erratum says so
    unpinned: bool = False  # the formula is not the model here, and no erratum pins the model's value
    faults: list[str] = field(default_factory=list)

    @property
    def verdict(self) -> str:
        return "mismatch" if self.faults else self.excuse or ("consistent" if self.margins else "reproduced")

    @property
    def departs(self) -> bool:
        return departs(self.recomputed, self.model_value, self.printed)

    def follows_from(self, value: float) -> bool:
        """Whether `value` gives what is printed: to the last digit, or within the error of two simulations."""
        if self.margins:
            return -self.margins[0] <= float(self.printed) - value <= self.margins[1]
        return rounds_to(value, self.printed, self.rounding)

    def allow_for_simulation(self, ours: SimulatedMean, replications: int, cells: int) -> None:
        last_digit = 10.0 ** last_place(self.printed) / (1 if self.rounding == "truncated" else 2)
        below, above, detectable = ours.margins(replications, cells)
        self.margins, self.detectable_error = (below + last_digit, above + last_digit), detectable + 2 * last_digit
