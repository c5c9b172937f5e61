"""Call the formula or the model that a notebook gives for a paper's table."""

import contextlib
import inspect
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from cascade.audit.monte_carlo import SimulatedMean, simulated_means
from cascade.audit.printed_table import COUNTS, PrintedTable

Formula = Callable[..., pd.DataFrame]
_FROM_FORMULA = "The computed values follow the paper's formula"


def evaluate(
    what: str, formula: Formula, rows: pd.DataFrame, options: dict[str, Any], simulated: Sequence[str] = ()
) -> pd.DataFrame:
    """The formula's results at these rows. Each simulated one becomes a `SimulatedMean`."""
    results = formula(rows.copy(), **options)
    if not isinstance(results, pd.DataFrame) or len(results) != len(rows) or results.columns.has_duplicates:
        raise AssertionError(f"{what} must return a DataFrame with one row for each row given, and no column twice")
    results = results.reset_index(drop=True)
    for name, values in results.items():
        if name in simulated or (values.dtype == object and any(map(np.ndim, values))):
            results[name] = simulated_means(results, name)
    return results


def as_numbers(what: str, results: pd.DataFrame, rows: pd.DataFrame, table: PrintedTable | None) -> pd.DataFrame:
    """The results with each simulated mean beside its standard error. Only a row of another size may have gaps."""
    numbers = results.copy()
    for name, values in results.items():
        if any(isinstance(each, SimulatedMean) for each in values):
            numbers[name] = values.map(float)
            numbers[f"{name}_se"] = [getattr(each, "standard_error", np.nan) for each in values]
    has_gaps = table is not None and not all(all(table.text[name]) for name in table.results)
    may_have_gaps = has_gaps or (rows.filter(COUNTS).nunique() > 1).any()
    if not np.isfinite((numbers.fillna(0) if may_have_gaps else numbers).to_numpy(float)).all():
        raise AssertionError(f"{what} must give finite numbers for each of its rows")
    return numbers


def at_printed_rows(
    what: str,
    formula: Formula,
    table: PrintedTable,
    options: dict[str, Any],
    rows: pd.DataFrame,
    found: pd.DataFrame,
) -> pd.DataFrame:
    """The results at the printed rows, which are those `found` if `rows` are the same.

    Columns that the options take away, as n=2 does R(3), come from the formula's defaults.
    """
    is_same = rows.sort_index(axis=1).equals(table.rows.sort_index(axis=1))
    results = found if is_same else evaluate(what, formula, table.rows, options, table.simulated)
    if options and (lacking := [name for name in table.results if name not in results]):
        with contextlib.suppress(TypeError):  # it has no defaults, and each such cell will say that it is missing
            results = results.join(evaluate(what, formula, table.rows, {}, table.simulated).filter(lacking))
    return results


def options_of(formula: Formula, options: dict[str, Any]) -> dict[str, Any]:
    """Those of the options that the formula has."""
    return {name: value for name, value in options.items() if name in inspect.signature(formula).parameters}


def against_model(
    model: Formula, rows: pd.DataFrame, results: pd.DataFrame, options: dict[str, Any], table: PrintedTable | None
) -> tuple[str, pd.DataFrame | None]:
    """A warning for the saved table, and the model's values, if they are not the formula's at these rows."""
    try:
        modelled = evaluate("the model", model, rows, options_of(model, options))
    except (ArithmeticError, ValueError, LookupError, AttributeError) as error:
        return f"{_FROM_FORMULA}; the stated model gave none to compare ({error}).", None
    names = [name for name in results if name in modelled and not (table and name in table.simulated)]
    ours, right = results[names].to_numpy(float), modelled[names].to_numpy(float)
    # A difference that six digits would show, and that is more than a formula loses by subtracting.
    differing = np.abs(ours - right) > 1e-6 * np.abs(right) + 1e-12 * np.nanmax(np.abs(right), initial=0)
    if not differing.any():
        return "", None
    count = f"{differing.sum()} of {np.isfinite(right).sum()} cells"
    return f"{_FROM_FORMULA}, which differs from the stated model in {count}.", modelled[names]


def required_of_model(table: PrintedTable, recomputed: pd.DataFrame, model: pd.DataFrame) -> list[str]:
    """The results that the model must give. Format 1 lets it leave some out, unless it seems to misspell them."""
    if table.unmodelled is not None:
        return [column for column in table.results if column not in table.unmodelled]
    marginals = [r for r in range(1, len(model.columns) + 1) if f"R({r})" in model]
    known = {*table.values, *recomputed, *(name for r in marginals for name in (f"R({r})", f"R_{r}"))}
    given = [column for column in table.results if column in model]
    return given if given and known.issuperset(model) else table.results
