"""What an assessment found."""

from dataclasses import dataclass

from cascade_tools.assessing import report_tables, wording
from cascade_tools.assessing.cautions import cautions_of
from cascade_tools.assessing.findings import Findings


@dataclass(frozen=True, repr=False)
class Assessment(Findings):
    """The result of `cascade.assess`. Printing it gives the answer in a few lines.

    `by_k` holds, for each attenuation factor, the estimates for 1, 2, ... components, as far as was searched.
    `rivals` holds one for each pair of families that fits about as well as the best, whether or not a family was named.
    """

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
