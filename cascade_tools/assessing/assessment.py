"""What an assessment found."""

from dataclasses import dataclass
from typing import Any

from cascade_engine.intervals.estimates import Estimate
from cascade_tools.assessing import report_tables, wording
from cascade_tools.assessing.cautions import cautions_of
from cascade_tools.assessing.fit_checks import FitCheck
from cascade_tools.assessing.measured_samples import MeasuredSample
from cascade_tools.assessing.request import AssessmentRequest
from cascade_tools.measurements.reader import Measurements


@dataclass(frozen=True, repr=False)
class Assessment:
    """The result of `cascade.assess`. Printing it gives the answer in a few lines.

    `by_k` holds, for each attenuation factor, the estimates for 1, 2, ... components, as far as was searched.
    `rivals` holds one for each pair of families that fits about as well as the best, whether or not a family was named.
    """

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
    def cautions(self) -> list[str]:
        """Reasons to doubt the answer, as sentences. Failed tests come first."""
        return cautions_of(self)

    @property
    def words(self) -> wording.ReportText:
        return wording.report_text(self)

    @property
    def tables(self) -> dict[str, report_tables.ReportTable]:
        return report_tables.tables_of(self)

    def __repr__(self) -> str:
        return "\n".join(self.words.summary)
