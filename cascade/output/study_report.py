"""A report whose tables print only the digits that their standard errors support."""

from collections.abc import Iterable, Mapping

import pandas as pd

from cascade.output.display import Decimals, Headings, as_markdown, say
from cascade.output.number_format import cell_text, to_error
from cascade.output.report import Report


class StudyReport(Report):
    """This `Report` rounds each column `NAME` by its standard error, if the table has a column `NAME_se`.

    Other numbers are rounded one by one, so that none is padded with digits to match its column.

    Args:
        output_dir: As for `Report`.

    Examples:
        >>> from cascade.notebook import StudyReport, grid
        >>> StudyReport().show("errors", grid(bias=0.012345, bias_se=0.0043), "Printed as 0.012 and 0.004")
        Printed as 0.012 and 0.004
    """

    def show(
        self,
        name: str,
        frame: pd.DataFrame,
        caption: str,
        digits: int = 6,
        *,
        decimals: Decimals = None,
        headings: Headings = None,
        label: str | None = None,
        notes: Iterable[str] = (),
    ) -> None:
        """Show a table, and save it. The CSV keeps every digit.

        Args:
            name, frame, caption, digits, decimals, headings, label: As for `Report.show`.
            notes: Sentences to show under the table. They also go into the LaTeX caption, and a column of the CSV.

        Examples:
            >>> from cascade.notebook import StudyReport, grid
            >>> StudyReport().show("fits", grid(c=2), "A fit", notes=["The data are simulated"])
            A fit
            - The data are simulated.
        """
        printed = frame.copy()
        for column in frame.select_dtypes(float):
            if decimals is None or (isinstance(decimals, Mapping) and column not in decimals):
                printed[column] = [cell_text(value, digits) for value in frame[column]]
        errors = {f"{column}_se": column for column in frame if f"{column}_se" in frame}
        for error, column in errors.items():
            printed[column] = list(map(to_error, frame[column], frame[error]))
            printed[error] = list(map(to_error, frame[error], frame[error]))
        headings = dict.fromkeys(errors, "se") | dict(headings or {})
        super().show(name, printed, caption, digits, decimals=decimals, headings=headings, label=label)

        if sentences := [f"{note.rstrip('.')}." for note in dict.fromkeys(notes)]:
            say("\n".join(f"- {as_markdown(sentence)}" for sentence in sentences))
            caption = " ".join([f"{caption.rstrip('.')}.", *sentences])
            self.save(name, printed, caption, digits, decimals=decimals, headings=headings, label=label)
            frame = frame.assign(notes=" ".join(sentences))
        self._write_table(frame, f"{name}.csv")
