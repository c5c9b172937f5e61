"""A table that shows each printed result over ours, with its rows numbered and its marks defined."""

import html
import math
from decimal import ROUND_CEILING
from typing import Any

import pandas as pd

from cascade.audit.errata import Erratum
from cascade.audit.printed_cell import Cell
from cascade.audit.printed_table import PrintedTable
from cascade.audit.rounding import right_for_model
from cascade.output.display import columns_of, heading
from cascade.output.html_table import TextColumn, escaped
from cascade.output.number_format import beside_printed, cell_text, column_text, significant

MARKS = {
    "misprint": ("✗", "does not follow from the paper's own formula"),
    "explained": ("≠", "follows from another formula than the one stated"),
    "unreproducible": ("?", "follows from no formula that we could find"),
    "mismatch": ("‼", "fails its check, and no erratum accounts for that"),
}


def laid_out(
    table: PrintedTable,
    errata: list[Erratum],
    rows: pd.DataFrame,
    results: pd.DataFrame,
    cells: list[Cell],
    style: Any,
) -> tuple[list[TextColumn], list[str]]:
    """The columns, and the notes under them. `style` is as for `Report.save`."""
    beside = [numbers[0] if numbers else None for numbers in table.matching_rows(rows)]
    decimals, headings = style["decimals"] or {}, style["headings"]
    held = [name for name in table.fixed if rows[name].nunique() == 1]
    inputs = rows.drop(columns=held)
    numbers = [f'<span id="table{table.number}-row{row}">{row}</span>' if row else "<i>extra</i>" for row in beside]
    shown = columns_of(inputs, 8, {name: decimals[name] for name in inputs if name in decimals}, headings)
    for name, column in zip(inputs, shown, strict=True):
        if "/" in "".join(text := table.text.get(name, [])):  # 2/3 reads better than 0.66666667
            column.cells[:] = [text[row - 1] if row else column.cells[at] for at, row in enumerate(beside)]
    columns = [TextColumn("row", numbers), *map(escaped, shown)]
    working = {"replications", *(f"{name}_se" for name in table.simulated)} if table.simulated else set()
    for name in (name for name in results if name in table.results or name not in working):
        by_row = {cell.row: cell for cell in cells if cell.column == name}
        above, values = [by_row.get(row) if row else None for row in beside], results[name].tolist()
        printed = [cell.printed if cell else "" for cell in above]
        below = beside_printed(values, printed) if any(printed) else column_text(values, places=decimals.get(name))
        # To the left, so that the stacked digits line up.
        stacked = TextColumn(heading(name, headings), list(map(_stacked, above, below)), "left")
        columns.append(stacked if any(beside) else TextColumn(stacked.heading, below))
    common = ", ".join(f"{heading(name, headings)} = {cell_text(rows[name][0])}" for name in held)
    notes = _notes(table, beside, [cell for cell in cells if cell.row in beside and cell.column in results], errata)
    if unpinned := sum(cell.unpinned and not cell.faults for cell in cells):
        advice = "Set <code>format = 2</code> in errata.toml, and the next run prints the values to pin."
        notes.append(f"The model's value is not checked in {unpinned} cells. {advice}")
    return columns, [html.escape(f"In every row, {common}."), *notes] if held else notes


def _stacked(cell: Cell | None, ours: str) -> str:
    printed = cell.printed if cell else "–"
    if cell and cell.verdict in MARKS:
        printed = f"<mark><b>{printed}&nbsp;{MARKS[cell.verdict][0]}</b></mark>"
    if cell and cell.margins:
        printed += "&nbsp;≈" if cell.verdict == "consistent" else ""
        return f"{printed}<br><i>{ours}</i><br>detects {significant(cell.detectable_error, 2, ROUND_CEILING)}"
    return f"{printed}<br><i>{ours}</i>"


def _notes(table: PrintedTable, beside: list[int | None], cells: list[Cell], errata: list[Erratum]) -> list[str]:
    """`cells` are those on show, and `beside` has the printed row's number for each of ours."""
    if not any(beside):
        return ["Every row is <i>extra</i>: the paper does not print these inputs, so there are no verdicts."]
    cut = " The paper truncates its numbers." if table.rounding == "truncated" else ""
    lines = [f"Printed above, <i>recomputed</i> below. Rows have their numbers in the paper's table.{cut}"]
    if any(cell.margins for cell in cells):
        lines.append(
            "≈ Consistent: within the Monte Carlo error of both simulations. That does not prove it right. "
            "An error of the size after “detects” would be caught about 19 times in 20."
        )
    for name in map(html.escape, table.unjudged_brackets):
        lines.append(f"The numbers in brackets under {name} are not judged: head it “{name} (NAME)” to name them.")
    if None in beside:
        lines.append("A row marked <i>extra</i> has inputs that the paper does not print, so it gets no verdict.")
    if len(cells) < len(beside) * len(table.results):
        lines.append("– The paper prints no such value.")
    for verdict, (mark, meaning) in MARKS.items():
        if marked := [cell for cell in cells if cell.verdict == verdict]:
            cited = _links(errata, {cell.erratum for cell in marked if cell.excuse == verdict})
            if verdict == "misprint" and any(cell.margins for cell in marked):
                meaning += ", or lies too far from our simulation"
            lines.append(f"<mark><b>{mark}</b></mark> {verdict.capitalize()}: {meaning}{cited}.")
    if any(cell.departs for cell in cells):
        modelled = [cell for cell in cells if math.isfinite(cell.model_value)]
        right = sum(right_for_model(c.recomputed, c.model_value, c.printed, c.rounding) for c in modelled)
        about = {each.id for each in errata if each.kind == "model" and table.number in each.tables}
        lines.append(
            f"<b>{right} of these {len(modelled)} printed values are right for the stated model</b>"
            f"{_links(errata, about)}."
        )
    return lines


def _links(errata: list[Erratum], names: set[str]) -> str:
    links = [
        f'<a href="#erratum-{html.escape(each.id)}">erratum {number}</a>'
        for number, each in enumerate(errata, 1)
        if each.id in names
    ]
    return f" ({', '.join(links)})" if links else ""
