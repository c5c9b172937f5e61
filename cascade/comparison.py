"""A table that shows each printed result over ours, with its rows numbered and its marks defined."""

import html
import math

import pandas as pd

from cascade.published import Erratum, PrintedTable
from cascade.rounding import last_place
from cascade.tables import Column, Decimals, Headings, columns_of, escaped, heading
from cascade.verdicts import Cell, count_right_for_model
from cascade_engine.files.number_format import column_text, fixed, scientific

EXTRA_DIGITS = 2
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
) -> list[Column]:
    """`printed_rows` gives, for each of our rows, the number of the printed row with its inputs."""
    numbers = [
        "<i>yours</i>" if row is None else f'<span id="table{table.number}-row{row}">{row}</span>'
        for row in printed_rows
    ]
    as_captioned = [name for name, value in table.fixed.items() if (rows[name] == value).all()]
    inputs = columns_of(rows.drop(columns=as_captioned), 8, None, headings)
    columns = [Column("row", numbers), *map(escaped, inputs)]
    for name, values in results.items():
        by_row = {cell.row: cell for cell in cells if cell.column == name}
        above = [by_row.get(row) if row else None for row in printed_rows]
        places = decimals if isinstance(decimals, int | None) else decimals.get(name)
        below = _ours(values.tolist(), above, places)
        stacked = [f"{_printed(cell)}<br><i>{ours}</i>" for cell, ours in zip(above, below, strict=True)]
        title = heading(name, headings)
        # To the left, so that the stacked digits line up.
        columns.append(Column(title, stacked, "left") if any(printed_rows) else Column(title, below))
    return columns


def _printed(cell: Cell | None) -> str:
    if cell is None:
        return "–"
    return (
        f"<mark><b>{cell.printed}&nbsp;{MARKS[cell.verdict][0]}</b></mark>"
        if cell.verdict in MARKS
        else cell.printed
    )


def _ours(values: list[float], above: list[Cell | None], places: int | None) -> list[str]:
    """One format for the column: a little longer than the printed one, and never 0.000 where nothing is printed."""
    if not (printed := [cell.printed for cell in above if cell]):
        return column_text(values, places=places)
    places = max(0, *(EXTRA_DIGITS - last_place(each) for each in printed))
    alone = [abs(value) for value, cell in zip(values, above, strict=True) if value and not cell]
    if any("e" in each.lower() for each in printed) or min(alone, default=math.inf) < 10.0 ** (1 - places):
        longest = max(len(each.lower().partition("e")[0].replace(".", "").lstrip("+-0")) for each in printed)
        return [scientific(value, max(longest + EXTRA_DIGITS, 6 if alone else 3)) for value in values]
    return [fixed(value, places) for value in values]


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
