"""A table that shows each printed result over ours, with its rows numbered and its marks defined."""

import html
import math
from dataclasses import replace
from decimal import ROUND_CEILING

from cascade.audit.errata import Erratum
from cascade.audit.findings import range_findings, range_tally
from cascade.audit.formula_calls import ComputedTable
from cascade.audit.printed_cell import Cell
from cascade.audit.rounding import range_text, right_for_model
from cascade.audit.verdicts import JudgedTable
from cascade.output.display import Headings, columns_of, heading
from cascade.output.html_table import TextColumn, escaped
from cascade.output.number_format import beside_printed, cell_text, column_text, significant

INPUT_DIGITS = 8
MARKS = {
    "misprint": ("✗", "does not follow from the paper's own formula"),
    "explained": ("≠", "follows from another formula than the one stated"),
    "unreproducible": ("?", "follows from no formula that we could find"),
    "mismatch": ("‼", "fails its check, and no erratum accounts for that"),
}


class VerdictTable:
    """The columns of the table as HTML, and the notes under it."""

    def __init__(self, computed: ComputedTable, judged: JudgedTable, errata: list[Erratum]) -> None:
        self.rows = computed.rows
        self.numbers = computed.numbers
        self.printed = judged.printed
        self.cells = judged.cells
        self.errata = errata
        self.beside = self.printed.rows_beside(self.rows)  # for each of our rows, the printed one's number or None
        self.shown_cells = [cell for cell in self.cells if cell.row in self.beside and cell.column in self.numbers]
        # An input that the paper gives in its caption goes in a note, if it has one value here too.
        self.constants = [name for name in self.printed.fixed if self.rows[name].nunique() == 1]

    def columns(self, decimals: dict[str, int], headings: Headings) -> list[TextColumn]:
        results = [
            self._result_column(name, decimals.get(name), heading(name, headings)) for name in self._result_names()
        ]
        return [self._row_numbers(), *self._input_columns(decimals, headings), *results]

    def notes(self, headings: Headings) -> list[str]:
        notes = self._note_on_constants(headings)
        if any(self.beside):
            notes += (
                self._notes_on_layout() + self._notes_on_ranges() + self._notes_on_marks() + self._note_on_model()
            )
        else:
            notes.append(
                "Every row is <i>extra</i>: the paper does not print these inputs, so there are no verdicts."
            )
        return notes + self._note_on_unpinned_cells()

    def _row_numbers(self) -> TextColumn:
        anchor = f"table{self.printed.number}-row"
        numbers = [f'<span id="{anchor}{row}">{row}</span>' if row else "<i>extra</i>" for row in self.beside]
        return TextColumn("row", numbers)

    def _input_columns(self, decimals: dict[str, int], headings: Headings) -> list[TextColumn]:
        inputs = self.rows.drop(columns=self.constants)
        places = {name: decimals[name] for name in inputs if name in decimals}
        columns = []
        for name, column in zip(inputs, columns_of(inputs, INPUT_DIGITS, places, headings), strict=True):
            cells = column.cells
            as_printed = self.printed.text.get(name, [])
            if any("/" in text for text in as_printed):  # 2/3 reads better than 0.66666667
                cells = [as_printed[row - 1] if row else ours for row, ours in zip(self.beside, cells, strict=True)]
            columns.append(escaped(replace(column, cells=cells)))
        return columns

    def _result_names(self) -> list[str]:
        """All our results, but for those that only serve to judge others."""
        working = {f"{name}_se" for name in self.printed.inexact}
        if self.printed.simulated:
            working.add("replications")
        return [name for name in self.numbers if name in self.printed.results or name not in working]

    def _result_column(self, name: str, places: int | None, title: str) -> TextColumn:
        cell_in_row = {cell.row: cell for cell in self.cells if cell.column == name}
        cells = [cell_in_row.get(row) if row else None for row in self.beside]
        printed = [cell.printed if cell else "" for cell in cells]
        values = self.numbers[name].tolist()
        ours = beside_printed(values, printed) if any(printed) else column_text(values, places=places)
        if not any(self.beside):
            return TextColumn(title, ours)
        stacked = [_stacked(cell, text) for cell, text in zip(cells, ours, strict=True)]
        return TextColumn(title, stacked, "left")  # to the left, so that the stacked digits line up

    def _note_on_constants(self, headings: Headings) -> list[str]:
        values = [f"{heading(name, headings)} = {cell_text(self.rows[name][0])}" for name in self.constants]
        return [html.escape(f"In every row, {', '.join(values)}.")] if values else []

    def _notes_on_layout(self) -> list[str]:
        notes = ["Printed above, <i>recomputed</i> below. Rows have their numbers in the paper's table."]
        if self.printed.rounding == "truncated":
            notes[0] += " The paper truncates its numbers."
        for name in map(html.escape, self.printed.unjudged_brackets):
            notes.append(
                f"The numbers in brackets under {name} are not judged: head it “{name} (NAME)” to name them."
            )
        if None in self.beside:
            notes.append(
                "A row marked <i>extra</i> has inputs that the paper does not print, so it gets no verdict."
            )
        if len(self.shown_cells) < len(self.beside) * len(self.printed.results):
            notes.append("– The paper prints no such value.")
        return notes

    def _notes_on_ranges(self) -> list[str]:
        with_range = [cell for cell in self.shown_cells if cell.margins]
        if not with_range:
            return []
        records = [{"table": self.printed.number, **cell.as_record()} for cell in with_range]
        tally = "; ".join(range_tally(range_findings(records)))
        notes = [f"<b>{html.escape(tally)}.</b>"]
        if any(cell.is_simulated for cell in with_range):
            notes.append(
                "≈ Consistent: inside the range under it, which rounding and the chance in both simulations explain. "
                "That does not prove it right. "
                "An error of the size after “detects” would be caught about 19 times in 20."
            )
        if not all(cell.is_simulated for cell in with_range):
            notes.append(
                "≈ Consistent, for a fitted value: inside the range under it, which is our fit, give or take "
                "rounding and a twentieth of its standard error."
            )
        if any(cell.verdict == "inconclusive" for cell in with_range):
            notes.append("○ Inconclusive: inside its range, but the range is too wide to tell right from wrong.")
        return notes

    def _notes_on_marks(self) -> list[str]:
        notes = []
        for verdict, (mark, meaning) in MARKS.items():
            marked = [cell for cell in self.shown_cells if cell.verdict == verdict]
            if not marked:
                continue
            if verdict in ("misprint", "unreproducible") and all(cell.margins for cell in marked):
                meaning = "lies outside the range under it"
            links = self._links({cell.erratum for cell in marked if cell.excuse == verdict})
            notes.append(f"<mark><b>{mark}</b></mark> {verdict.capitalize()}: {meaning}{links}.")
        return notes

    def _note_on_model(self) -> list[str]:
        if not any(cell.departs for cell in self.shown_cells):
            return []
        modelled = [cell for cell in self.shown_cells if math.isfinite(cell.model_value)]
        right = sum(
            right_for_model(cell.recomputed, cell.model_value, cell.printed, cell.rounding) for cell in modelled
        )
        about_model = [erratum for erratum in self.errata if erratum.kind == "model"]
        links = self._links({erratum.id for erratum in about_model if self.printed.number in erratum.tables})
        return [f"<b>{right} of these {len(modelled)} printed values are right for the stated model</b>{links}."]

    def _note_on_unpinned_cells(self) -> list[str]:
        count = sum(cell.unpinned and not cell.faults for cell in self.cells)
        advice = "Set <code>format = 2</code> in errata.toml, and the next run prints the values to pin."
        return [f"The model's value is not checked in {count} cells. {advice}"] if count else []

    def _links(self, ids: set[str]) -> str:
        """Links to these errata, in brackets; nothing if there are none."""
        links = [
            f'<a href="#erratum-{html.escape(erratum.id)}">erratum {number}</a>'
            for number, erratum in enumerate(self.errata, 1)
            if erratum.id in ids
        ]
        return f" ({', '.join(links)})" if links else ""


def _stacked(cell: Cell | None, ours: str) -> str:
    """One cell of the page: the printed value with its mark, and ours under it."""
    if cell is None:
        return f"–<br><i>{ours}</i>"
    lines = [_marked(cell), f"<i>{ours}</i>"]
    if cell.margins:
        lines.append(range_text(*cell.limits, cell.printed))
    if cell.is_simulated:
        lines.append(f"detects {significant(cell.detectable_error, 2, ROUND_CEILING)}")
    return "<br>".join(lines)


def _marked(cell: Cell) -> str:
    if cell.verdict in MARKS:
        mark, _ = MARKS[cell.verdict]
        return f"<mark><b>{cell.printed}&nbsp;{mark}</b></mark>"
    if cell.verdict == "consistent":
        return f"{cell.printed}&nbsp;≈"
    if cell.verdict == "inconclusive":
        return f"{cell.printed}&nbsp;○"
    return cell.printed
