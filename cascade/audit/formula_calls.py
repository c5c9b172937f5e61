"""Call the formula or the model that a notebook gives for a paper's table."""

import contextlib
import inspect
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from cascade.audit.monte_carlo import SimulatedMean, simulated_means
from cascade.audit.printed_table import COUNTS, PrintedTable
from cascade.output.number_format import to_error
from cascade_engine.errors import InputError

Formula = Callable[..., pd.DataFrame]

VISIBLE_DIFFERENCE = 1e-6  # relative; what a table of six digits would show
ROUND_OFF = 1e-12  # relative to the table's largest value; what a formula may lose by subtracting


@dataclass(frozen=True)
class ModelWarning:
    """The formula's values are not known to be the stated model's."""

    text: str
    model_values: pd.DataFrame | None = None  # None if the model gave none


@dataclass(frozen=True)
class ComputedTable:
    """A formula's results at the rows that this run asks for."""

    number: int
    formula: Formula
    options: dict[str, Any]
    printed: PrintedTable | None  # None if the paper has no such table
    rows: pd.DataFrame
    results: pd.DataFrame  # as `evaluate` gives them
    numbers: pd.DataFrame  # the same as plain numbers, to show and to save

    @property
    def with_inputs(self) -> pd.DataFrame:
        return pd.concat([self.rows, self.numbers], axis=1)

    def to_supported_digits(self, decimals: Collection[str]) -> pd.DataFrame:
        """`with_inputs`, with simulated results rounded by their standard errors, unless they have `decimals`."""
        table = self.with_inputs
        for name in _simulated_columns(self.results):
            errors = self.numbers[f"{name}_se"]
            for column in (name, f"{name}_se"):
                if column not in decimals:
                    table[column] = list(map(to_error, self.numbers[column], errors))
        return table

    def at_printed_rows(self) -> pd.DataFrame:
        """The results at the rows that the paper prints, which need not be this run's."""
        assert self.printed is not None
        subject = _subject(self.number)
        printed_rows = self.printed.rows
        if self.rows.sort_index(axis=1).equals(printed_rows.sort_index(axis=1)):
            results = self.results
        else:
            results = evaluate(subject, self.formula, printed_rows, self.options, self.printed.simulated)

        # An option can take a column away, as n=2 does R(3). That column comes from the formula's defaults.
        lacking = [name for name in self.printed.results if name not in results]
        if self.options and lacking:
            with contextlib.suppress(TypeError):  # it has no defaults, so each such cell will be reported missing
                by_default = evaluate(subject, self.formula, printed_rows, {}, self.printed.simulated)
                errors = [f"{name}_se" for name in self.printed.fitted if f"{name}_se" not in results]
                results = results.join(by_default.filter(dict.fromkeys([*lacking, *errors])))
        _check_standard_errors(results, self.printed)
        return results

    def compare_with(self, model: Formula) -> ModelWarning | None:
        """A warning for the saved table, unless the model gives the same values at these rows."""
        opening = "The computed values follow the paper's formula"
        options = {name: value for name, value in self.options.items() if has_option(model, name)}
        try:
            modelled = evaluate("the model", model, self.rows, options)
        except (ArithmeticError, ValueError, LookupError, AttributeError) as error:
            return ModelWarning(f"{opening}; the stated model gave none to compare ({error}).")

        inexact = self.printed.inexact if self.printed else []
        names = [name for name in self.numbers if name in modelled and name not in inexact]
        of_formula = self.numbers[names].to_numpy(float)
        of_model = modelled[names].to_numpy(float)
        allowed = VISIBLE_DIFFERENCE * np.abs(of_model) + ROUND_OFF * np.nanmax(np.abs(of_model), initial=0)
        differing = np.abs(of_formula - of_model) > allowed
        if not differing.any():
            return None
        count = f"{differing.sum()} of {np.isfinite(of_model).sum()} cells"
        return ModelWarning(f"{opening}, which differs from the stated model in {count}.", modelled[names])


def compute_table(
    number: int, formula: Formula, rows: pd.DataFrame | None, options: dict[str, Any], printed: PrintedTable | None
) -> ComputedTable:
    """Run the formula at `rows`, or at the printed rows if none are given."""
    if rows is None:
        if printed is None:
            raise ValueError(f"paper.toml has no table {number}, so its rows must be given")
        rows = printed.rows
    rows = pd.DataFrame(rows).reset_index(drop=True)
    results = evaluate(_subject(number), formula, rows, options, printed.simulated if printed else ())
    if printed:
        _check_standard_errors(results, printed)
    numbers = _as_numbers(results)
    must_be_finite = numbers.fillna(0) if _may_have_gaps(rows, printed) else numbers
    if not np.isfinite(must_be_finite.to_numpy(float)).all():
        raise AssertionError(f"{_subject(number)} must give finite numbers for each of its rows")
    return ComputedTable(number, formula, options, printed, rows, results, numbers)


def evaluate(
    subject: str, formula: Formula, rows: pd.DataFrame, options: dict[str, Any], simulated: Sequence[str] = ()
) -> pd.DataFrame:
    """The formula's results at these rows. Each simulated one becomes a `SimulatedMean`."""
    results = formula(rows.copy(), **options)
    if not isinstance(results, pd.DataFrame) or len(results) != len(rows) or results.columns.has_duplicates:
        raise AssertionError(
            f"{subject} must return a DataFrame with one row for each row given, and no column twice"
        )
    results = results.reset_index(drop=True)
    for name, values in results.items():
        holds_arrays = values.dtype == object and any(np.ndim(value) for value in values)
        if name in simulated or holds_arrays:
            results[name] = simulated_means(results, name)
    return results


def has_option(formula: Formula, name: str) -> bool:
    return name in inspect.signature(formula).parameters


def _subject(number: int) -> str:
    return f"table {number}: the formula"


def _check_standard_errors(results: pd.DataFrame, printed: PrintedTable) -> None:
    for name in printed.fitted:
        if name not in results:
            continue  # each of its cells will be reported missing
        if f"{name}_se" not in results:
            raise InputError(f"{name} is fitted, so the formula must return its standard error too, as {name}_se")
        errors = results.loc[results[name].notna(), f"{name}_se"].to_numpy(float)
        if not np.all(np.isfinite(errors) & (errors >= 0)):
            raise InputError(
                f"{name}_se must be finite and not negative; give 0 for a fit that has no standard error"
            )


def _as_numbers(results: pd.DataFrame) -> pd.DataFrame:
    """Each column of simulated means becomes two: the means, and their standard errors."""
    numbers = results.copy()
    for name in _simulated_columns(results):
        numbers[name] = results[name].map(float)
        numbers[f"{name}_se"] = [getattr(value, "standard_error", np.nan) for value in results[name]]
    return numbers


def _simulated_columns(results: pd.DataFrame) -> list[str]:
    return [name for name in results if any(isinstance(value, SimulatedMean) for value in results[name])]


def _may_have_gaps(rows: pd.DataFrame, printed: PrintedTable | None) -> bool:
    """A result may be missing if the paper has gaps too, or if the systems differ in size: n = 2 has no R(3)."""
    if printed and any("" in printed.text[name] for name in printed.results):
        return True
    return bool((rows.filter(COUNTS).nunique() > 1).any())
