"""The numbers that an assessment found, and its verdicts. The report's text, tables and figures are made from these."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from cascade.distribution_free import distribution_free_bound
from cascade.reading import project_files
from cascade_engine.intervals.estimates import Estimate
from cascade_tools.assessing.fit_checks import FitCheck
from cascade_tools.assessing.measured_samples import MeasuredSample
from cascade_tools.assessing.request import AssessmentRequest
from cascade_tools.measurements.reader import Measurements


@dataclass(frozen=True, repr=False)
class Outcome:
    """An assessment before it is put into words. `Assessment` describes each attribute."""

    question: AssessmentRequest
    data: Measurements
    reading: dict[str, Any]
    sides: dict[str, MeasuredSample]
    by_k: dict[float, tuple[Estimate, ...]]
    rivals: tuple[Estimate, ...]
    checks: tuple[FitCheck, ...]

    @property
    def estimate(self) -> Estimate:
        """The failure probability of the system that was asked about, with its interval and its bound."""
        return self.by_k[self.question.k][self.question.n - 1]

    @property
    def meets_target(self) -> bool:
        """Whether the one-sided bound is at most the target, and no test of fit failed."""
        return self.question.meets(self.estimate) and not self.failed_checks

    @property
    def fewest_components(self) -> dict[float, int | None]:
        """For each attenuation factor, the fewest that meet the target; None if none tried does, or a test failed."""
        return {k: None if self.failed_checks else self.question.fewest(row) for k, row in self.by_k.items()}

    @property
    def failed_checks(self) -> list[FitCheck]:
        """The tests of the laws against the measurements that failed."""
        return [check for check in self.checks if check.passed is False]

    @property
    def full_stress(self) -> Estimate | None:
        """The estimate at k = 1, if the answer assumes that a standby keeps a reduced stress for life; else None."""
        # It bounds the case of a full stress after taking over: whatever breaks is weaker than the largest attack.
        question = self.question
        if question.attacks > 1 and question.n > question.needed and reduces_stress(self, question.k):
            return self.by_k[1][question.n - 1] if 1 in self.by_k else None  # an older pickle may lack it
        return None

    @cached_property
    def distribution_free_bound(self) -> float:
        """The upper bound with no law assumed for a measured side. It plays no part in the verdict."""
        return distribution_free_at(self, self.question.k)


def distribution_free_at(result: Outcome, k: float) -> float:
    """The bound with no law assumed, for the system that was asked about but with that attenuation factor."""
    question = result.question
    samples = {role: side.column.sample for role, side in result.sides.items()}
    return distribution_free_bound(
        **samples, **question.known, confidence=question.confidence, n=question.n, k=k, **question.layout
    )


def median(result: Outcome, role: str) -> float:
    if role in result.sides:
        return float(np.median(result.sides[role].column.values))
    law = result.question.known[role]
    return law if isinstance(law, float) else law.median()


def reduces_stress(result: Outcome, k: float) -> bool:
    """Negative strengths are met by negative loads, which a factor under 1 makes greater."""
    return k < 1 if median(result, "strength") >= 0 else k > 1


def coverage_trials(result: Outcome) -> pd.DataFrame:
    """How often the bound held in benchmarks/intervals.py, by the method used here: with the families named, or not."""
    return pd.read_csv(project_files.own_data("coverage_auto.csv" if result.estimate.rivals else "coverage.csv"))
