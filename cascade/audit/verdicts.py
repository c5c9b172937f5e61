"""Judge each printed result against the paper's formula, its model and its errata."""

import math
from dataclasses import dataclass, replace

import pandas as pd

from cascade.audit.errata import Erratum, Pin
from cascade.audit.monte_carlo import SimulatedMean, is_simulated
from cascade.audit.printed_cell import Cell
from cascade.audit.printed_table import PrintedTable
from cascade.audit.rounding import SAME_AS_MODEL, departs, range_text

SAME_AS_PIN = 1e-11  # relative; a pin is written with 13 digits


class Judge:
    """A judge gives the verdicts on one printed table. Each of its frames has a row for each printed row."""

    def __init__(
        self,
        table: PrintedTable,
        errata: list[Erratum],
        recomputed: pd.DataFrame,
        model: pd.DataFrame | None,
        explanations: dict[str, pd.DataFrame],
    ) -> None:
        self.table = table
        self.recomputed = recomputed
        self.model = model
        self.explanations = explanations
        self.table_errata = [erratum for erratum in errata if table.number in erratum.tables]
        self.pins: dict[tuple[int, str], list[tuple[Erratum, Pin]]] = {}  # by row and column
        for erratum in errata:
            for pin in erratum.pins:
                if pin.table == table.number:
                    self.pins.setdefault((pin.row, pin.column), []).append((erratum, pin))

    def judged_table(self) -> "JudgedTable":
        places = self.table.printed_places()
        cells = [self._judged_cell(row, column) for row, column in places]
        stray_pins = [
            f"erratum {self.pins[row, column][0][0].id} is stale: "
            f"table {self.table.number} has no row {row}, {column}"
            for row, column in self.pins
            if (row, column) not in places
        ]
        return JudgedTable(self.table, cells, stray_pins)

    def _judged_cell(self, row: int, column: str) -> Cell:
        model = None if column in self.table.inexact else self.model
        cell = Cell(
            row,
            column,
            printed=self.table.text[column][row - 1],
            recomputed=_number_at(self.recomputed, row, column),
            model_value=_number_at(model, row, column),
            rounding=self.table.rounding,
        )
        self._allow_for_noise(cell)
        for erratum, pin in self._pins_of(cell):
            self._check_pin(cell, erratum, pin)
        self._check_formula(cell)
        if model is not None:
            self._check_model(cell, model)
        cell.erratum = cell.erratum or self._first_erratum_about(cell)
        return cell

    def _pins_of(self, cell: Cell) -> list[tuple[Erratum, Pin]]:
        return self.pins.get((cell.row, cell.column), [])

    def _allow_for_noise(self, cell: Cell) -> None:
        if math.isnan(cell.recomputed):
            return
        ours = self.recomputed[cell.column].iloc[cell.row - 1]
        if cell.column in self.table.simulated and isinstance(ours, SimulatedMean):
            cell_count = self.table.printed_count(self.table.simulated)
            cell.allow_for_simulation(ours, self.table.replications, cell_count)
        elif cell.column in self.table.fitted:
            cell.allow_for_fitting(self._standard_error(cell))

    def _standard_error(self, cell: Cell) -> float:
        return _number_at(self.recomputed, cell.row, f"{cell.column}_se")

    def _check_pin(self, cell: Cell, erratum: Erratum, pin: Pin) -> None:
        """An erratum must still be true of the cell, and still be needed. One that has a verdict excuses the cell."""
        stale = _changes_since(pin, cell)
        if erratum.verdict and pin.recomputed is not None:
            cell.excuse = erratum.verdict
            cell.erratum = erratum.id
            if cell.follows_from(cell.recomputed):
                stale.append("the cell needs no erratum")
            if erratum.verdict == "explained":
                explanation = _number_at(self.explanations.get(erratum.id), cell.row, cell.column)
                if not cell.follows_from(explanation):
                    stale.append(f"its explanation gives {explanation:.13g}, not {cell.printed}")
        elif not stale and not cell.departs:
            stale.append("the cell needs no erratum")
        cell.faults += [f"erratum {erratum.id} is stale: {reason}" for reason in stale]

    def _check_formula(self, cell: Cell) -> None:
        """The printed value must follow from the paper's formula, unless an erratum excuses it."""
        if cell.column not in self.recomputed:
            cell.faults = [f"printed {cell.printed}, but the formula returns no such column"]
            return
        if cell.excuse or cell.follows_from(cell.recomputed):
            return
        cell.unexcused = math.isfinite(cell.recomputed)
        if cell.margins:
            method, cause = ("simulated", "chance") if cell.is_simulated else ("fitted", "an optimiser's noise")
            explained = range_text(*cell.limits, cell.printed)
            fault = f"{method} {cell.recomputed:.6g}; {cause} explains {explained}"
        else:
            fault = f"recomputed {cell.recomputed:.13g}"
            if method := self._undeclared_method(cell):
                fault += f"; if the paper {method} it, list it under `{method}` in paper.toml"
                cell.unexcused = False  # its last digits are no ground for an erratum
        cell.faults = [f"printed {cell.printed}, {fault}"]

    def _undeclared_method(self, cell: Cell) -> str:
        """The key of paper.toml that the cell's column seems to belong under, if any."""
        if is_simulated(self.recomputed, cell.column):
            return "simulated"
        as_fitted = replace(cell)
        as_fitted.allow_for_fitting(self._standard_error(cell))
        return "fitted" if as_fitted.follows_from(cell.recomputed) else ""

    def _check_model(self, cell: Cell, model: pd.DataFrame) -> None:
        """The formula must give the model's value, unless an erratum pins that value."""
        if math.isfinite(cell.model_value):
            is_pinned = any(pin.model is not None for _, pin in self._pins_of(cell))
            if cell.departs and not is_pinned:
                self._report_departure(cell)
        elif cell.column in self._required_of(model):
            if cell.column in model:
                cell.faults.append(f"the model gives {cell.model_value}")
            else:
                cell.faults.append(
                    f"the model returns no such column, only {', '.join(map(str, model))}; "
                    "if it has no such result, list it under `unmodelled` in paper.toml"
                )

    def _report_departure(self, cell: Cell) -> None:
        cell.unpinned = True
        if any(erratum.excuses_whole_tables for erratum in self.table_errata):
            return
        has_reason = any(erratum.kind == "model" for erratum in self.table_errata)
        cell.faults.append(
            f"the formula gives {cell.recomputed:.13g} and the model {cell.model_value:.13g}, "
            f"and no erratum {'pins that' if has_reason else 'says why'}"
        )

    def _required_of(self, model: pd.DataFrame) -> list[str]:
        """The results that the model must give."""
        results = self.table.results
        if self.table.unmodelled is not None:
            return [column for column in results if column not in self.table.unmodelled]

        # Format 1 lets a model leave results out, unless a column that we do not know may be a misspelt one.
        known = {*self.table.values, *self.recomputed}
        for r in range(1, len(model.columns) + 1):
            if f"R({r})" in model:
                known |= {f"R({r})", f"R_{r}"}
        given = [column for column in results if column in model]
        return given if given and known.issuperset(model) else results

    def _first_erratum_about(self, cell: Cell) -> str:
        """Its id, or nothing. An erratum about the model concerns only the cells that depart from the model."""
        for erratum in self.table_errata + [erratum for erratum, _ in self._pins_of(cell)]:
            if erratum.kind != "model" or cell.departs:
                return erratum.id
        return ""


@dataclass(frozen=True)
class JudgedTable:
    """Every printed result of a table, with its verdict."""

    printed: PrintedTable
    cells: list[Cell]
    stray_pins: list[str]  # a complaint for each pin of a cell that the table does not have

    def check_shown(self, rows: pd.DataFrame, numbers: pd.DataFrame) -> None:
        """Fault each cell that this run would show over a number other than the one that was judged."""
        cell_at = {(cell.row, cell.column): cell for cell in self.cells}
        for row, values in zip(self.printed.rows_beside(rows), numbers.to_dict("records"), strict=True):
            for column, shown in values.items():
                cell = cell_at.get((row, column)) if row else None
                if cell and not math.isnan(cell.recomputed) and not _stands_for(shown, cell):
                    cell.faults.append(
                        f"printed {cell.printed}; the formula gives {shown:.13g} in this run's row and "
                        f"{cell.recomputed:.13g} in the printed one, so it depends on something that paper.toml "
                        "lacks under `inputs` or `fixed`"
                    )


def _number_at(frame: pd.DataFrame | None, row: int, column: str) -> float:
    """The value in a printed row, which counts from 1. NaN if there is no such frame or column."""
    if frame is None or column not in frame:
        return math.nan
    return float(frame[column].iloc[row - 1])


def _changes_since(pin: Pin, cell: Cell) -> list[str]:
    """How the cell now differs from what an erratum recorded of it."""
    noise = max(cell.margins) if cell.margins else 0  # another seed or optimiser must not make a pin stale
    changes = []
    for pinned, now, tolerance in [
        (pin.recomputed, cell.recomputed, SAME_AS_PIN),
        (pin.model, cell.model_value, SAME_AS_MODEL),
    ]:
        if pinned is not None and not math.isclose(pinned, now, rel_tol=tolerance, abs_tol=noise):
            changes.append(f"it pins {pinned}, and we get {now:.13g}")
    if pin.printed not in (None, cell.printed):
        changes.append(f"it says {pin.printed} is printed, and the table has {cell.printed}")
    return changes


def _stands_for(shown: float, cell: Cell) -> bool:
    """Whether a number is as good as the one that the cell was judged by."""
    if cell.is_simulated:
        return abs(shown - cell.recomputed) <= cell.detectable_error
    if cell.margins:
        return abs(shown - cell.recomputed) <= max(cell.margins)
    if cell.follows_from(cell.recomputed) and not cell.excuse:
        return cell.follows_from(shown)
    return not departs(shown, cell.recomputed, cell.printed)
