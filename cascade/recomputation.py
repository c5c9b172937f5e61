"""Compute a paper's table at the user's rows and at the printed ones, so that what is shown is what is judged."""

import contextlib
from collections import Counter
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from cascade.published import PrintedTable
from cascade.rounding import departs, rounds_to
from cascade.verdicts import Cell

Formula = Callable[..., pd.DataFrame]


def evaluate(what: str, formula: Formula, rows: pd.DataFrame, **options: Any) -> pd.DataFrame:
    results = formula(rows.copy(), **options)
    if not isinstance(results, pd.DataFrame) or len(results) != len(rows) or results.columns.has_duplicates:
        raise AssertionError(f"{what} must return a DataFrame with one row for each row given, and no column twice")
    return results.reset_index(drop=True)


def at_printed_rows(table: PrintedTable, formula: Formula, options: dict[str, Any]) -> pd.DataFrame:
    """The formula with its options. Columns that the options take away, as n=2 does R(3), come from its defaults."""
    what = f"table {table.number}: the formula"
    results = evaluate(what, formula, table.rows, **options)
    if options and (lacking := [name for name in table.results if name not in results]):
        with contextlib.suppress(TypeError):  # it has no defaults, and each such cell will say that it is missing
            results = results.join(evaluate(what, formula, table.rows).filter(lacking))
    return results


def matching_rows(rows: pd.DataFrame, table: PrintedTable) -> list[list[int]]:
    """For each row, the numbers of the printed rows with the same inputs, the one to show beside it first."""
    printed = table.rows
    if missing := set(printed) - set(rows):
        raise ValueError(f"the rows lack the table's input {min(missing)}")
    theirs, seen, matches = printed.to_numpy(float), Counter[tuple[int, ...]](), []
    for row in rows[list(printed)].to_numpy(float):
        numbers = (np.flatnonzero(np.isclose(row, theirs, rtol=1e-12, atol=0).all(axis=1)) + 1).tolist()
        turn = seen[tuple(numbers)] % max(len(numbers), 1)  # a paper may print the same inputs twice
        seen[tuple(numbers)] += 1
        matches.append(numbers[turn:] + numbers[:turn])
    return matches


def hold_to_shown(table: PrintedTable, cells: list[Cell], results: pd.DataFrame, matches: list[list[int]]) -> None:
    """Fault each cell that stands over a number other than the one that was judged."""
    by_place = {(cell.row, cell.column): cell for cell in cells}
    for values, numbers in zip(results.to_dict("records"), matches, strict=True):
        for column, shown in values.items() if numbers else ():
            if (cell := by_place.get((numbers[0], column))) and not _is_as_judged(shown, cell, table.rounding):
                cell.faults.append(
                    f"printed {cell.printed}; the formula gives {shown:.13g} in this run's row and {cell.recomputed:.13g} "
                    "in the printed one, so it depends on something that paper.toml lacks under `inputs` or `fixed`"
                )


def _is_as_judged(shown: float, cell: Cell, rounding: str) -> bool:
    if cell.excuse or not rounds_to(cell.recomputed, cell.printed, rounding):
        return not departs(shown, cell.recomputed, cell.printed)
    return rounds_to(shown, cell.printed, rounding)
