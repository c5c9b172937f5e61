"""Read strengths and stresses from files as people save them. docs/measurements.md lists the layouts."""

import os
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from cascade_engine.errors import InputError
from cascade_engine.files.text_table import AmbiguousFileError
from cascade_tools.measurements import role_assignment, table_reading
from cascade_tools.measurements.headings import ROLES
from cascade_tools.measurements.measured_column import MeasuredColumn
from cascade_tools.measurements.reading_options import ReadingOptions, listed, one_of, row_numbers


@dataclass(frozen=True)
class Measurements:
    """`strength` and `stress` are arrays or `scipy.stats.CensoredData`; None where the files have none."""

    strength: Any
    stress: Any
    unit: str
    notes: list[str]
    columns: dict[str, MeasuredColumn] = field(repr=False)
    cautions: list[str] = field(default_factory=list)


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
    decimal: str | None = None,
    encoding: str | None = None,
    same_unit: bool = False,
    strengths_only: bool = False,
    stresses_only: bool = False,
) -> Measurements:
    """Read one file of measurements, or a file of strengths and a file of stresses: CSV, other text, or xlsx.

    The result has `strength`, `stress`, `unit`, `notes` on what was read, and `cautions` on what was assumed.
    Where a file could mean two things, an `InputError` names the row or column and the option that settles it:

    - `strength_column`, `stress_column`, `censored_column`, `count_column`: the heading of that column.
    - `survived_value`: the code, or the mark beside a value, of a piece that survived its test.
    - `pass_fail`: each value is a test load, so a failure only shows that the strength was lower.
    - `ignore_columns`, `keep_rows`: columns that are harmless, and rows that only look like summaries.
    - `sheet`, `hidden_rows`: which sheets of a workbook to read, and whether to "read" or "skip" hidden rows.
    - `decimal`, `encoding`: "." or ",", and a code page such as "cp1250".
    - `same_unit`: the two sides share a unit, though their headings differ.
    - `strengths_only`, `stresses_only`: the other side is known, so read only this one.

    >>> from pathlib import Path
    >>> import cascade
    >>> _ = Path("bolts.csv").write_text("Strength (kN),Status,Count\\n38.5,Failed,2\\n42,Survived,3\\n")
    >>> data = cascade.read_measurements("bolts.csv")
    >>> data.unit, len(data.strength), data.strength.num_censored()
    ('kN', 5, 3)
    """
    paths = _paths(files)
    if strengths_only and stresses_only:
        raise InputError("set strengths_only or stresses_only, not both")
    headed = {
        "strength": strength_column,
        "stress": stress_column,
        "censored": censored_column,
        "count": count_column,
    }
    options = ReadingOptions(
        named={purpose: str(name) for purpose, name in headed.items() if name},
        decimal=one_of("decimal", decimal, ".", ","),
        survived_value=None if survived_value in (None, "") else str(survived_value),
        pass_fail=pass_fail,
        ignore_columns=[*map(str, listed(ignore_columns))],
        keep_rows=row_numbers(keep_rows),
        hidden_rows=one_of("hidden_rows", hidden_rows, "read", "skip"),
        sheets=[*map(str, listed(sheet))],
        encoding=encoding or None,
        same_unit=same_unit,
        unwanted="stress" if strengths_only else "strength" if stresses_only else None,
    )
    notes: list[str] = []
    columns = role_assignment.assign_roles(
        table_reading.read_files(paths, options, notes), notes, len(paths) == 2, options
    )
    if unused := columns.pop(options.unwanted or "", None):
        notes.append(f"{unused.heading!r} in {unused.file} is not used")
    if pass_fail:
        columns["strength"] = _as_pass_or_fail(paths[0], columns.get("strength"))
    cautions = [text for column in columns.values() for text in column.cautions]
    if len(columns) == 2:
        cautions += role_assignment.compare(columns["strength"], columns["stress"], options)
    strength, stress = (columns[role].sample if role in columns else None for role in ROLES)
    unit = next((column.unit for column in columns.values() if column.unit), "")
    return Measurements(strength, stress, unit, [*dict.fromkeys(notes)], columns, [*dict.fromkeys(cautions)])


def _paths(files: Sequence[Any]) -> list[Path]:
    paths = [each for file in files for each in listed(file)]
    if len(paths) not in (1, 2):
        raise InputError(f"give one file of measurements, or two, not {len(paths)}")
    for path in paths:
        if not isinstance(path, str | os.PathLike):
            raise InputError(f"a file is given by its path, not by {type(path).__name__}")
    return [Path(os.path.expanduser(path)) for path in paths]  # noqa: PTH111, as Path's own raises on ~$book.xlsx


def _as_pass_or_fail(path: Path, tests: MeasuredColumn | None) -> MeasuredColumn:
    if tests is None or not (tests.of_tests or tests.censored.any()):
        cause = "pass_fail needs test loads, and a column that says which tests failed"
        raise AmbiguousFileError(f"{path}: {cause}; set censored_column", "censored_column")
    return replace(tests, lower=np.where(tests.censored, tests.lower, -np.inf))


Column = MeasuredColumn  # until the assessment imports the new name
