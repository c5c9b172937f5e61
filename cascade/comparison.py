"""A table that shows each printed result over ours, with its rows numbered and its marks defined."""

import html

import pandas as pd

from cascade.errata import Erratum
from cascade.published import PrintedTable
from cascade.tables import Decimals, Headings, columns_of, heading
from cascade.verdicts import Cell, count_right_for_model
from cascade_engine.files.html_table import TextColumn, escaped
from cascade_engine.files.number_format import beside_printed, column_text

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
    decimals: Decimals,
    headings: Headings,
) -> list[TextColumn]:
    """`printed_rows` gives, for each of our rows, the number of the printed row with its inputs."""
    numbers = [
        "<i>yours</i>" if row is None else f'<span id="table{table.number}-row{row}">{row}</span>'
        for row in printed_rows
    ]
    as_captioned = [name for name, value in table.fixed.items() if (rows[name] == value).all()]
    inputs = columns_of(rows.drop(columns=as_captioned), 8, None, headings)
    columns = [TextColumn("row", numbers), *map(escaped, inputs)]
    for name, values in results.items():
        by_row = {cell.row: cell for cell in cells if cell.column == name}
        above = [by_row.get(row) if row else None for row in printed_rows]
        places = decimals if isinstance(decimals, int | None) else decimals.get(name)
        printed = [cell.printed if cell else "" for cell in above]
        below = beside_printed(values.tolist(), printed) if any(printed) else column_text(values, places=places)
        stacked = [f"{_printed(cell)}<br><i>{ours}</i>" for cell, ours in zip(above, below, strict=True)]
        title = heading(name, headings)
        # To the left, so that the stacked digits line up.
        columns.append(TextColumn(title, stacked, "left") if any(printed_rows) else TextColumn(title, below))
    return columns


def _printed(cell: Cell | None) -> str:
    if cell is None:
        return "–"
    return (
        f"<mark><b>{cell.printed}&nbsp;{MARKS[cell.verdict][0]}</b></mark>"
        if cell.verdict in MARKS
        else cell.printed
    )


def notes(
    table: PrintedTable, printed_rows: list[int | None], cells: list[Cell], errata: list[Erratum]
) -> list[str]:
    """What a reader needs beside the table, as HTML. `cells` are those on show."""
    if not any(printed_rows):
        return ["Every row is <i>yours</i>: the paper does not print these inputs, so there are no verdicts."]
    cut = " The paper truncates its numbers." if table.rounding == "truncated" else ""
    lines = [f"Printed above, <i>recomputed</i> below. Rows have their numbers in the paper's table.{cut}"]
    if None in printed_rows:
        lines.append("A row marked <i>yours</i> has inputs that the paper does not print, so it gets no verdict.")
    if len(cells) < len(printed_rows) * len(table.results):
        lines.append("– The paper prints no such value.")
    for verdict, (mark, meaning) in MARKS.items():
        if marked := [cell for cell in cells if cell.verdict == verdict]:
            cited = _links(errata, {cell.erratum for cell in marked if cell.excuse == verdict})
            lines.append(f"<mark><b>{mark}</b></mark> {verdict.capitalize()}: {meaning}{cited}.")
    if any(cell.departs for cell in cells):
        right, modelled = count_right_for_model(table, cells)
        about = {each.id for each in errata if each.kind == "model" and table.number in each.tables}
        lines.append(
            f"<b>{right} of these {modelled} printed values are right for the stated model</b>"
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
