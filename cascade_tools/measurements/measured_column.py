"""What was read for one role."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any, Self

import numpy as np
from scipy import stats

from cascade_tools.measurements.headings import EXACT, INTERVAL, LEFT, RIGHT


@dataclass(frozen=True)
class MeasuredColumn:
    """One role's pieces, and where each was read. A piece lies between `lower` and `upper`, which are equal if it is exact."""

    source: str
    file: str  # the source without its folder
    heading: str
    role: str | None  # as the file names it
    unit: str
    lower: np.ndarray
    upper: np.ndarray
    rows: np.ndarray
    places: np.ndarray  # of those rows in the table's list
    cautions: list[str] = field(default_factory=list)
    flagged: bool = False  # a column says which values are censored
    of_tests: bool = False  # it speaks of pieces that failed or survived, so even a "load" is a strength
    may_be_thousands: bool = False  # every value is written like 1.234
    mentioned_unit: str = ""  # in the text around the table, where it may be about something else

    @cached_property
    def values(self) -> np.ndarray:
        """Each piece's value, its one bound, or the middle of its interval."""
        low = np.where(np.isinf(self.lower), self.upper, self.lower)
        high = np.where(np.isinf(self.upper), self.lower, self.upper)
        return low + (high - low) / 2

    @cached_property
    def censored(self) -> np.ndarray:
        return self.lower != self.upper

    @property
    def is_sorted(self) -> bool:
        steps = np.diff(self.values)
        return bool(np.all(steps >= 0) or np.all(steps <= 0))

    @property
    def counts(self) -> dict[str, int]:
        right = np.isinf(self.upper)
        left = np.isinf(self.lower)
        kinds = {EXACT: ~self.censored, RIGHT: right, LEFT: left, INTERVAL: self.censored & ~right & ~left}
        return {kind: int(chosen.sum()) for kind, chosen in kinds.items()}

    @property
    def sample(self) -> Any:
        censored = self.censored.any()
        return stats.CensoredData.interval_censored(self.lower, self.upper) if censored else self.values.copy()

    @property
    def summary(self) -> dict[str, Any]:
        """Enough of what was read to make a misreading plain."""
        where = {"file": self.file, "column": self.heading, "rows": f"{self.rows[0]} to {self.rows[-1]}"}
        sizes = {"count": self.rows.size, "censored": int(self.censored.sum())}
        extremes = {"least": float(self.values.min()), "greatest": float(self.values.max())}
        return where | sizes | extremes | {"first": self._as_text(0), "last": self._as_text(-1)}

    def _as_text(self, piece: int) -> str:
        low, high = f"{self.lower[piece]:.10g}", f"{self.upper[piece]:.10g}"
        if low == high:
            return low
        if high == "inf":
            return f">{low}"
        return f"<{high}" if low == "-inf" else f"{low} to {high}"

    def __setstate__(self, state: dict[str, Any]) -> None:
        if "lower" not in state:  # the first release stored the values, and which of them survived
            values = state.pop("values")
            state["lower"] = values
            state["upper"] = np.where(state.pop("censored"), np.inf, values)
            state |= {"file": Path(state["source"]).name, "places": np.arange(values.size), "cautions": []}
        vars(self).update(state)

    def one_per_row(self) -> Self:
        """Without the repeats that counts make."""
        rows, first = np.unique(self.rows, return_index=True)
        return replace(self, lower=self.lower[first], upper=self.upper[first], rows=rows, places=self.places[first])
