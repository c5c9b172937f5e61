"""What an assessment found."""

from dataclasses import dataclass

from cascade_tools.assessing import report_tables, wording
from cascade_tools.assessing.cautions import cautions_of
from cascade_tools.assessing.outcome import Outcome


@dataclass(frozen=True, repr=False)
class Assessment(Outcome):
    """This is the result of `cascade.assess`. Printing it gives the answer in a few lines.

    Attributes
    ----------
    question : AssessmentRequest
        The options that were given, after their checks.
    data : Measurements
        What was read.
    reading : dict
        The options that it was read with.
    sides : dict
        For each side that was measured, "strength" or "stress": its values and the fitted laws.
    by_k : dict
        For each attenuation factor, the estimates for 1, 2, ... components, as far as was searched.
    rivals : tuple of Estimate
        One for each pair of families that fits about as well as the best, even if a family was named.
    checks : tuple of FitCheck
        The tests of fit. Each has `name`, `passed` (None if the data do not allow it) and `finding`.
    """

    @property
    def cautions(self) -> list[str]:
        """Reasons to doubt the answer, as sentences. Failed tests come first."""
        return cautions_of(self)

    @property
    def words(self) -> wording.ReportText:
        """The sentences of the report, such as `verdict`, and `summary` for all that is printed."""
        return wording.report_text(self)

    @property
    def tables(self) -> dict[str, report_tables.ReportTable]:
        """The tables of the report by name. Each has a `caption`, and a DataFrame as `frame`."""
        return report_tables.tables_of(self)

    def __repr__(self) -> str:
        return "\n".join(self.words.summary)
