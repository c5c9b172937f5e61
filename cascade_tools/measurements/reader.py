"""Read strengths and stresses from files as people save them. docs/reference/measurements.md lists the layouts."""

import html
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from cascade.reading.text_table import AmbiguousFileError
from cascade_engine.errors import InputError
from cascade_tools.measurements import role_assignment, table_reading
from cascade_tools.measurements.measured_column import MeasuredColumn
from cascade_tools.measurements.reading_options import ReadingOptions, listed, one_of, row_numbers, stated_files


@dataclass(frozen=True, repr=False)
class Measurements:
    """The strengths and stresses that were read. Its display shows where each came from, and what was assumed.

    Attributes:
        strength, stress: The values of each side, or None if the files have none.
        unit: The unit, where a file states one.
        cautions, notes: What was assumed and could change the answer, and what was left unread.
        columns: For each side, its `file`, `heading` and `counts` of censoring, and each piece's `lower`, `upper`
            and `rows`.
        set_aside: The side that `strengths_only` or `stresses_only` left out, if the files have it and it can be
            read.
    """

    strength: Any
    stress: Any
    unit: str
    notes: list[str]
    columns: dict[str, MeasuredColumn]
    cautions: Sequence[str] = ()
    set_aside: MeasuredColumn | None = None

    @property
    def summary(self) -> pd.DataFrame:
        """A row for each side: its file, column and rows, count, number censored, range, and first and last values."""
        return pd.DataFrame([column.summary for column in self.columns.values()], index=list(self.columns))

    def _remarks(self) -> list[str]:
        return [*(f"Caution: {text}" for text in self.cautions), *(f"Note: {text}" for text in self.notes)]

    def __repr__(self) -> str:
        return "\n".join([self.summary.T.to_string(), *self._remarks()])

    def _repr_html_(self) -> str:
        remarks = "".join(f"<p>{html.escape(text)}</p>" for text in self._remarks())
        return f'<div class="tex2jax_ignore mathjax_ignore">{self.summary.to_html()}{remarks}</div>'


@np.errstate(all="ignore")  # the checks meet constant columns and extreme values
def read_measurements(
    *files: str | Path | Sequence[str | Path],
    strength_column: str | None = None,
    stress_column: str | None = None,
    censored_column: str | None = None,
    count_column: str | None = "",
    survived_value: float | str | None = None,
    pass_fail: bool = False,
    ignore_columns: str | Sequence[str] | None = (),
    keep_rows: int | str | Sequence[int] | None = (),
    hidden_rows: str | None = None,
    sheet: str | Sequence[str] | None = None,
    header_row: int | str | Sequence[int] | None = None,
    separator: str | Sequence[str] | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    same_unit: bool = False,
    strengths_only: bool = False,
    stresses_only: bool = False,
) -> Measurements:
    """Read measured strengths and stresses from CSV, other text, or xlsx.

    An option that you set is obeyed or refused. Where a file could mean two things, the error names the option to set.

    Args:
        *files: One file, or a file of strengths and a file of stresses.
        strength_column: The heading of the strengths.
        stress_column: The heading of the stresses.
        censored_column: The heading of the column that says which specimens survived.
        count_column: The heading of the column that says how many specimens each row stands for.
        survived_value: The code, or the mark beside a value, of a piece that survived its test.
        pass_fail: Each value is a test load, so a failure only shows that the strength was lower.
        ignore_columns: The headings of columns that you know to be harmless.
        keep_rows: The numbers of rows that only look like summaries.
        hidden_rows: Whether to "read" or "skip" the hidden rows of a workbook.
        sheet: Which sheets of a workbook to read.
        header_row: The row of the headings, counted from 1, or 0 if there is none. For two files, give one or a
            list of two.
        separator: The character between cells, or "tab" or "space". For two files, give one or a list of two.
        decimal: The decimal mark: "." or ",".
        encoding: The encoding of a file that is not UTF-8 or cp1252 and has no byte-order mark, such as "cp1250".
        same_unit: The two sides share a unit, though their headings differ.
        strengths_only: The stress is known, so read only strengths.
        stresses_only: The strength is known, so read only stresses.

    Returns:
        Measurements: The values, with `cautions` on what was assumed. Look at its `summary` to see what was read.

    Examples:
        >>> from pathlib import Path
        >>> import cascade
        >>> _ = Path("bolts.csv").write_text("Strength (kN),Status,Count\\n38.5,Failed,2\\n42,Survived,3\\n")
        >>> data = cascade.read_measurements("bolts.csv")
        >>> data.unit, len(data.strength), data.strength.num_censored()
        ('kN', 5, 3)
    """
    stated = stated_files(files, header_row, separator)
    if strengths_only and stresses_only:
        raise InputError("set strengths_only or stresses_only, not both")
    names = {
        "strength": strength_column,
        "stress": stress_column,
        "censored": censored_column,
        "count": count_column,
    }
    options = ReadingOptions(
        named={purpose: str(name) for purpose, name in names.items() if name},
        decimal=one_of("decimal", decimal, ".", ","),
        survived_value=None if survived_value in (None, "") else str(survived_value),
        pass_fail=pass_fail,
        ignore_columns=[*map(str, listed(ignore_columns))],
        keep_rows=set(row_numbers("keep_rows", keep_rows)),
        hidden_rows=one_of("hidden_rows", hidden_rows, "read", "skip"),
        sheets=[*map(str, listed(sheet))],
        encoding=encoding or None,
        same_unit=same_unit,
        unwanted="stress" if strengths_only else "strength" if stresses_only else None,
    )
    found, set_aside, notes = table_reading.read_files(stated, options)
    columns = role_assignment.assign_roles(found, notes, len(stated) == 2, options)
    if options.unwanted in columns:
        set_aside = columns.pop(options.unwanted)
        notes.append(f"{set_aside.heading!r} in {set_aside.file} is not used")
    if pass_fail:
        columns["strength"] = _as_pass_or_fail(columns.get("strength"), stated[0].path)
    cautions = [text for column in columns.values() for text in column.cautions]
    if len(columns) == 2:
        cautions += role_assignment.compare(columns["strength"], columns["stress"], options)
    samples = {role: column.sample for role, column in columns.items()}
    return Measurements(
        strength=samples.get("strength"),
        stress=samples.get("stress"),
        unit=next((column.unit for column in columns.values() if column.unit), ""),
        notes=list(dict.fromkeys(notes)),
        columns=columns,
        cautions=list(dict.fromkeys(cautions)),
        set_aside=set_aside,
    )


def _as_pass_or_fail(tests: MeasuredColumn | None, path: Path) -> MeasuredColumn:
    """The strengths, where a failure shows only that the strength lay below the test load."""
    if tests is None or not (tests.of_tests or tests.censored.any()):
        cause = "pass_fail needs test loads, and a column that says which tests failed"
        raise AmbiguousFileError(f"{path}: {cause}; set censored_column", "censored_column")
    return replace(tests, lower=np.where(tests.censored, tests.lower, -np.inf))
