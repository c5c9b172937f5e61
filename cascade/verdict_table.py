"""A table that shows each printed result over ours, with its rows numbered and its marks defined."""

import html
import math
from collections.abc import Mapping
from decimal import ROUND_CEILING

import pandas as pd

from cascade.rounding import right_for_model
from cascade.tables import Headings, columns_of, heading
from cascade.verdicts import Cell
from cascade_engine.files.html_table import TextColumn, escaped
from cascade_engine.files.number_format import beside_printed, cell_text, column_text, significant
from cascade_engine.papers.errata import Erratum
from cascade_engine.papers.printed_table import PrintedTable

MARKS = {
    "misprint": ("✗", "does not follow from the paper's own formula"),
    "explained": ("≠", "follows from another formula than the one stated"),
    "unreproducible": ("?", "follows from no formula that we could find"),
    "mismatch": ("‼", "fails its check, and no erratum accounts for that"),
}


def compared(
    table: PrintedTable,
    rows: pd.DataFrame,
    results: pd.DataFrame,
    printed_rows: list[int | None],
    cells: list[Cell],
    decimals: Mapping[str, int] | None,
    headings: Headings,
) -> list[TextColumn]:
    """`printed_rows` gives, for each of our rows, the number of the printed row with its inputs."""
    numbers = [
        "<i>extra</i>" if row is None else f'<span id="table{table.number}-row{row}">{row}</span>'
        for row in printed_rows
    ]
    rows, decimals = rows.drop(columns=_held(table, rows)), decimals or {}
    inputs = columns_of(rows, 8, {name: decimals[name] for name in rows if name in decimals}, headings)
    columns = [TextColumn("row", numbers), *map(escaped, inputs)]
    for name, values in results.items():
        by_row = {cell.row: cell for cell in cells if cell.column == name}
        above = [by_row.get(row) if row else None for row in printed_rows]
        printed = [cell.printed if cell else "" for cell in above]
        below = (
            beside_printed(values.tolist(), printed)
            if any(printed)
            else column_text(values, places=decimals.get(name))
        )
        stacked = [_stacked(cell, ours) for cell, ours in zip(above, below, strict=True)]
        title = heading(name, headings)
        # To the left, so that the stacked digits line up.
        columns.append(TextColumn(title, stacked, "left") if any(printed_rows) else TextColumn(title, below))
    return columns


def _held(table: PrintedTable, rows: pd.DataFrame) -> list[str]:
    """The inputs that the paper's caption gives, if they are the same down our rows too."""
    return [name for name in table.fixed if rows[name].nunique() == 1]


def _stacked(cell: Cell | None, ours: str) -> str:
    printed = cell.printed if cell else "–"
    if cell and cell.verdict in MARKS:
        printed = f"<mark><b>{printed}&nbsp;{MARKS[cell.verdict][0]}</b></mark>"
    if cell and cell.margins:
        printed += "&nbsp;≈" if cell.verdict == "consistent" else ""
        return f"{printed}<br><i>{ours}</i><br>±{significant(cell.detectable_error, 2, ROUND_CEILING)}"
    return f"{printed}<br><i>{ours}</i>"


def notes(
    table: PrintedTable,
    rows: pd.DataFrame,
    printed_rows: list[int | None],
    cells: list[Cell],
    errata: list[Erratum],
    headings: Headings,
) -> list[str]:
    """What a reader needs beside the table, as HTML. `cells` are those on show."""
    held = ", ".join(f"{heading(name, headings)} = {cell_text(rows[name][0])}" for name in _held(table, rows))
    lines = [html.escape(f"In every row, {held}.")] if held else []
    if not any(printed_rows):
        return [
            *lines,
            "Every row is <i>extra</i>: the paper does not print these inputs, so there are no verdicts.",
        ]
    cut = " The paper truncates its numbers." if table.rounding == "truncated" else ""
    lines.append(f"Printed above, <i>recomputed</i> below. Rows have their numbers in the paper's table.{cut}")
    if any(cell.margins for cell in cells):
        lines.append(
            "≈ Consistent: within the Monte Carlo error of both simulations. That does not prove it right. "
            "An error of the size after ± would be caught about 19 times in 20."
        )
    for name in table.unjudged_brackets:
        lines.append(
            html.escape(
                f"The numbers in brackets under {name} are not judged: head it '{name} (NAME)' to name them."
            )
        )
    if None in printed_rows:
        lines.append("A row marked <i>extra</i> has inputs that the paper does not print, so it gets no verdict.")
    if len(cells) < len(printed_rows) * len(table.results):
        lines.append("– The paper prints no such value.")
    for verdict, (mark, meaning) in MARKS.items():
        if marked := [cell for cell in cells if cell.verdict == verdict]:
            cited = _links(errata, {cell.erratum for cell in marked if cell.excuse == verdict})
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
