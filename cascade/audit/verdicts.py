"""Judge each printed result against the paper's formula, its model and its errata."""

import math

import pandas as pd

from cascade.audit.errata import Erratum, Pin
from cascade.audit.formula_calls import required_of_model
from cascade.audit.monte_carlo import SimulatedMean, is_simulated
from cascade.audit.printed_cell import Cell
from cascade.audit.printed_table import PrintedTable
from cascade.audit.rounding import SAME_AS_MODEL, departs

PINNED = 1e-11  # relative; a pin is written with 13 digits
Pinned = list[tuple[Erratum, Pin]]


def judge(
    table: PrintedTable,
    errata: list[Erratum],
    recomputed: pd.DataFrame,
    model: pd.DataFrame | None,
    explanations: dict[str, pd.DataFrame],
) -> tuple[list[Cell], list[str]]:
    """Every printed result with its verdict, and the pins that have no cell. Frames follow the printed rows."""
    pins: dict[tuple[int, str], Pinned] = {}
    for erratum in errata:
        for pin in erratum.pins:
            if pin.table == table.number:
                pins.setdefault((pin.row, pin.column), []).append((erratum, pin))
    noted = [erratum for erratum in errata if table.number in erratum.tables]
    required = [] if model is None else required_of_model(table, recomputed, model)
    simulated = table.printed_count(table.simulated)
    lacking = [math.nan] * table.row_count
    cells = []
    for column in table.results:
        stated = None if column in table.simulated else model
        ours, of_model = recomputed.get(column, lacking), lacking if stated is None else stated.get(column, lacking)
        for row, (printed, value, modelled) in enumerate(zip(table.text[column], ours, of_model, strict=True), 1):
            if not printed:
                continue
            cells.append(cell := Cell(row, column, printed, float(value), float(modelled), table.rounding))
            if column in table.simulated and isinstance(value, SimulatedMean):
                cell.allow_for_simulation(value, table.replications, simulated)
            pinned = pins.pop((row, column), [])
            _judge_pins(cell, pinned, explanations)
            _judge_formula(cell, recomputed)
            if stated is not None and (column in required or math.isfinite(modelled)):
                _judge_model(cell, stated, pinned, noted)
            cited = noted + [each for each, _ in pinned]
            names = [each.id for each in cited if each.kind != "model" or cell.departs]
            cell.erratum = cell.erratum or next(iter(names), "")
    strays = [
        f"erratum {entries[0][0].id} is stale: table {table.number} has no row {row}, {column}"
        for (row, column), entries in pins.items()
    ]
    return sorted(cells, key=lambda cell: cell.row), strays


def _judge_formula(cell: Cell, recomputed: pd.DataFrame) -> None:
    if cell.column not in recomputed:
        cell.faults = [f"printed {cell.printed}, but the formula returns no such column"]
    elif not (cell.excuse or cell.follows_from(cell.recomputed)):
        fault, cell.unexcused = f"recomputed {cell.recomputed:.13g}", math.isfinite(cell.recomputed)
        if cell.margins:
            low, high = cell.recomputed - cell.margins[0], cell.recomputed + cell.margins[1]
            fault = f"simulated {cell.recomputed:.4g}; chance and rounding explain {low:.4g} to {high:.4g}"
        elif is_simulated(recomputed, cell.column):
            fault += "; if the paper simulated it, list it under `simulated` in paper.toml"
            cell.unexcused = False  # our digits are random, so they are no ground for an erratum
        cell.faults = [f"printed {cell.printed}, {fault}"]


def _judge_model(cell: Cell, model: pd.DataFrame, pinned: Pinned, noted: list[Erratum]) -> None:
    if cell.column not in model:
        cell.faults.append(
            f"the model returns no such column, only {', '.join(map(str, model))}; "
            "if it has no such result, list it under `unmodelled` in paper.toml"
        )
    elif not math.isfinite(cell.model_value):
        cell.faults.append(f"the model gives {cell.model_value}")
    elif cell.departs and not any(pin.model is not None for _, pin in pinned):
        cell.unpinned = True
        if not any(erratum.excuses_whole_tables for erratum in noted):
            lack = "pins that" if any(erratum.kind == "model" for erratum in noted) else "says why"
            cell.faults.append(
                f"the formula gives {cell.recomputed:.13g} and the model {cell.model_value:.13g}, and no erratum {lack}"
            )


def _judge_pins(cell: Cell, pinned: Pinned, explanations: dict[str, pd.DataFrame]) -> None:
    for erratum, pin in pinned:
        noise = max(cell.margins or [0])  # another seed must not make the pin of a simulated result stale
        values = [(pin.recomputed, cell.recomputed, PINNED), (pin.model, cell.model_value, SAME_AS_MODEL)]
        stale = [
            f"it pins {old}, and we get {new:.13g}"
            for old, new, rtol in values
            if old is not None and not math.isclose(old, new, rel_tol=rtol, abs_tol=noise)
        ]
        if pin.printed not in (None, cell.printed):
            stale.append(f"it says {pin.printed} is printed, and the table has {cell.printed}")
        excuse = erratum.verdict if pin.recomputed is not None else None
        if cell.follows_from(cell.recomputed) if excuse else not (stale or cell.departs):
            stale.append("the cell needs no erratum")
        if excuse == "explained":
            other = explanations.get(erratum.id, {})
            explanation = float(other[cell.column].iloc[cell.row - 1]) if cell.column in other else math.nan
            if not cell.follows_from(explanation):
                stale.append(f"its explanation gives {explanation:.13g}, not {cell.printed}")
        cell.faults += [f"erratum {erratum.id} is stale: {reason}" for reason in stale]
        if excuse:
            cell.excuse, cell.erratum = excuse, erratum.id


def judge_shown(cells: list[Cell], results: pd.DataFrame, matches: list[list[int]]) -> None:
    """Fault each cell that stands over a number other than the one that was judged."""
    by_place = {(cell.row, cell.column): cell for cell in cells}
    for values, rows in zip(results.to_dict("records"), matches, strict=True):
        for column, shown in values.items():
            if not (cell := by_place.get((rows[0] if rows else 0, column))) or math.isnan(cell.recomputed):
                continue
            if cell.margins:
                same = abs(shown - cell.recomputed) <= cell.detectable_error
            elif cell.follows_from(cell.recomputed) and not cell.excuse:
                same = cell.follows_from(shown)
            else:
                same = not departs(shown, cell.recomputed, cell.printed)
            if not same:
                cell.faults.append(
                    f"printed {cell.printed}; the formula gives {shown:.13g} in this run's row and {cell.recomputed:.13g} "
                    "in the printed one, so it depends on something that paper.toml lacks under `inputs` or `fixed`"
                )
