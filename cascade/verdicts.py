"""Judge each printed result against the paper's formula, its model and its errata."""

import math
from dataclasses import dataclass, field

import pandas as pd

from cascade.errata import Erratum, Pin
from cascade.published import PrintedTable
from cascade.rounding import SAME_AS_MODEL, departs, right_for_model, rounds_to

PINNED = 1e-11  # relative; a pin is written with 13 digits
Pinned = list[tuple[Erratum, Pin]]


@dataclass
class Cell:
    """A printed result, and what we find of it. `row` counts from 1."""

    row: int
    column: str
    printed: str
    recomputed: float
    model_value: float
    excuse: str | None = None
    erratum: str = ""
    unexcused: bool = False  # it does not follow from the formula, and no erratum says so
    unpinned: bool = False  # the formula is not the model here, and no erratum pins the model's value
    faults: list[str] = field(default_factory=list)

    @property
    def verdict(self) -> str:
        return "mismatch" if self.faults else self.excuse or "reproduced"

    @property
    def departs(self) -> bool:
        return departs(self.recomputed, self.model_value, self.printed)


def count_right_for_model(table: PrintedTable, cells: list[Cell]) -> tuple[int, int]:
    """How many of the cells are right for the stated model, and how many have a value in it."""
    modelled = [cell for cell in cells if math.isfinite(cell.model_value)]
    return sum(right_for_model(c.recomputed, c.model_value, c.printed, table.rounding) for c in modelled), len(
        modelled
    )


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
    required = [] if model is None else _required_of_model(table, recomputed, model)
    cells = []
    for column in table.results:
        values = zip(
            table.text[column], _column(recomputed, column, table), _column(model, column, table), strict=True
        )
        for row, (printed, value, modelled) in enumerate(values, 1):
            if not printed:
                continue
            cells.append(cell := Cell(row, column, printed, value, modelled))
            pinned = pins.pop((row, column), [])
            _judge_pins(cell, pinned, explanations, table.rounding)
            _judge_formula(cell, column in recomputed, table.rounding)
            if model is not None and (column in required or math.isfinite(modelled)):
                _judge_model(cell, model, pinned, noted)
            names = [
                each.id for each in noted + [each for each, _ in pinned] if each.kind != "model" or cell.departs
            ]
            cell.erratum = cell.erratum or next(iter(names), "")
    strays = [
        f"erratum {entries[0][0].id} is stale: table {table.number} has no row {row}, {column}"
        for (row, column), entries in pins.items()
    ]
    return sorted(cells, key=lambda cell: cell.row), strays


def _column(frame: pd.DataFrame | None, name: str, table: PrintedTable) -> list[float]:
    return (
        [math.nan] * table.row_count if frame is None or name not in frame else frame[name].astype(float).tolist()
    )


def _required_of_model(table: PrintedTable, recomputed: pd.DataFrame, model: pd.DataFrame) -> list[str]:
    """The results that the model must give. Format 1 lets it leave some out, unless it seems to misspell them."""
    if table.unmodelled is not None:
        return [column for column in table.results if column not in table.unmodelled]
    marginals = [r for r in range(1, len(model.columns) + 1) if f"R({r})" in model]
    known = {*table.values, *recomputed, *(name for r in marginals for name in (f"R({r})", f"R_{r}"))}
    given = [column for column in table.results if column in model]
    return given if given and known.issuperset(model) else table.results


def _judge_formula(cell: Cell, returned: bool, rounding: str) -> None:
    if not returned:
        cell.faults = [f"printed {cell.printed}, but the formula returns no such column"]
    elif not (cell.excuse or rounds_to(cell.recomputed, cell.printed, rounding)):
        cell.faults = [f"printed {cell.printed}, recomputed {cell.recomputed:.13g}"]
        cell.unexcused = math.isfinite(cell.recomputed)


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


def _judge_pins(cell: Cell, pinned: Pinned, explanations: dict[str, pd.DataFrame], rounding: str) -> None:
    for erratum, pin in pinned:
        values = [(pin.recomputed, cell.recomputed, PINNED), (pin.model, cell.model_value, SAME_AS_MODEL)]
        stale = [
            f"it pins {old}, and we get {new:.13g}"
            for old, new, rtol in values
            if old is not None and not math.isclose(old, new, rel_tol=rtol)
        ]
        if pin.printed not in (None, cell.printed):
            stale.append(f"it says {pin.printed} is printed, and the table has {cell.printed}")
        excuse = erratum.verdict if pin.recomputed is not None else None
        if rounds_to(cell.recomputed, cell.printed, rounding) if excuse else not (stale or cell.departs):
            stale.append("the cell needs no erratum")
        if excuse == "explained":
            other = explanations.get(erratum.id, {})
            explanation = float(other[cell.column].iloc[cell.row - 1]) if cell.column in other else math.nan
            if not rounds_to(explanation, cell.printed, rounding):
                stale.append(f"its explanation gives {explanation:.13g}, not {cell.printed}")
        cell.faults += [f"erratum {erratum.id} is stale: {reason}" for reason in stale]
        if excuse:
            cell.excuse, cell.erratum = excuse, erratum.id
