"""A paper inside its notebook: its tables against ours, its claims, and its errata."""

import html
import inspect
import json
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from cascade import comparison, locations, mismatch_advice, published
from cascade.claims import weigh
from cascade.findings import VERDICT_COLUMNS, counted, summarise
from cascade.recomputation import Formula, at_printed_rows, evaluate, hold_to_shown, matching_rows
from cascade.report import Report, show_table
from cascade.tables import Decimals, Headings, columns_of, say, show
from cascade.verdicts import Cell, judge
from cascade_engine.errors import InputError
from cascade_engine.files.html_table import TextColumn, columns_html, escaped


class Paper(Report):
    """The data in `data/published/KEY`, and what the notebook has found about it so far.

    `table` computes a table and judges it, `printed` returns it as numbers, and `verdicts` has the outcome. `claim`
    tests a statement, `show_claims` tabulates several, and `finish` lists the errata. It is a `Report` too.

    >>> from cascade.notebook import Paper
    >>> paper = Paper("umamaheswari")
    >>> table = paper.table(1, lambda rows: rows.eval("alpha / (alpha + beta)").to_frame("R(1)"))
    Table 1.
    >>> paper.verdicts.verdict.value_counts().to_dict()
    {'reproduced': 11}
    """

    def __init__(self, key: str, output_dir: str | Path | None = None) -> None:
        super().__init__(output_dir)
        folder = locations.paper_folder(key)
        hashes = locations.folder_hashes(folder)
        self._data = published.load(folder)
        self._cells: dict[int, list[Cell]] = {}
        self._in_this_run: dict[int, list[int]] = {}
        self._claims: dict[tuple[str, str], tuple[str, str]] = {}
        if self._output_dir is not None:
            used = {"key": key, "folder": str(folder), "files": hashes, "printed_results": self._data.result_count}
            self._path("data.json").write_text(json.dumps(used, indent=1), encoding="utf-8")

    def printed(self, number: int, *, all_rows: bool = False) -> pd.DataFrame:
        """A printed table as numbers: the rows that this run recomputed, or all of them."""
        if number not in self._data.tables:
            return pd.DataFrame()
        values = self._data.tables[number].values
        return values if all_rows else values.iloc[[row - 1 for row in self._in_this_run.get(number, [])]]

    def table(
        self,
        number: int,
        formula: Formula,
        rows: pd.DataFrame | None = None,
        *,
        caption: str = "",
        model: Formula | None = None,
        explanations: dict[str, Formula] | None = None,
        decimals: Decimals = None,
        headings: Headings = None,
        label: str | None = None,
        **options: Any,
    ) -> pd.DataFrame:
        """Compute `formula(rows, **options)`, show it against the printed table, save it, and return it.

        Whatever the rows, every printed cell is checked against the formula with those options, and the formula
        against `model(printed rows)`. Only the cells that this run computes get a verdict. `decimals`, `headings`
        and `label` are as for `save`, but one count of decimals is for the results alone. Links to `#table2` and
        `#table2-row6` lead to the table and to a printed row.
        """
        source = self._data.tables.get(number)
        if rows is None and source is None:
            raise ValueError(f"paper.toml has no table {number}, so its rows must be given")
        rows = (source.rows if rows is None and source else pd.DataFrame(rows)).reset_index(drop=True)
        style: dict[str, Any] = {"decimals": decimals, "headings": headings, "label": label}
        for name, value in style.items():
            if value is not None and name in inspect.signature(formula).parameters:  # the formula's own option
                options[name], style[name] = value, None
        style["headings"] = self._data.headings | dict(style["headings"] or {})
        results = evaluate(f"table {number}: the formula", formula, rows, **options)
        if not np.isfinite(results.to_numpy(float)).all():
            raise AssertionError(f"table {number}: the formula must give finite numbers for each of its rows")
        if isinstance(style["decimals"], int):
            style["decimals"] = dict.fromkeys(results, style["decimals"])
        whole, caption = pd.concat([rows, results], axis=1), f"Table {number}. {caption}".strip()
        self.save(f"table{number}", whole, caption, **style)
        if source is None:
            columns = [escaped(each) for each in columns_of(whole, 6, style["decimals"], style["headings"])]
            caption += " (not in the paper)" * bool(self._data.tables)
            show_table(f"table{number}", columns, caption, f"table{number}", [])
            return whole

        cells, strays = judge(
            source,
            self._data.errata,
            at_printed_rows(source, formula, options),
            evaluate(f"table {number}: the model", model, source.rows) if model else None,
            {name: explain(source.rows) for name, explain in (explanations or {}).items()},
        )
        self._show_judged(source, rows, results, cells, caption, style)
        if complaint := mismatch_advice.complaint(self._data, source, cells, strays):
            raise AssertionError(complaint)
        return whole

    def _show_judged(
        self,
        source: published.PrintedTable,
        rows: pd.DataFrame,
        results: pd.DataFrame,
        cells: list[Cell],
        caption: str,
        style: dict[str, Any],
    ) -> None:
        matches = matching_rows(rows, source)
        hold_to_shown(source, cells, results, matches)
        in_run = self._in_this_run[source.number] = sorted(set().union(*matches))
        self._cells[source.number] = [c for c in cells if c.faults or (c.row in in_run and c.column in results)]
        self._write_csv(self.verdicts, "verdicts.csv")
        beside = [numbers[0] if numbers else None for numbers in matches]
        columns = comparison.compared(source, rows, results, beside, cells, style["decimals"], style["headings"])
        on_show = [cell for cell in cells if cell.row in beside and cell.column in results]
        notes = comparison.notes(source, beside, on_show, self._data.errata)
        if unpinned := [cell for cell in cells if cell.unpinned and not cell.faults]:
            notes.append(
                f"The model's value is not checked in {len(unpinned)} cells. "
                "Set <code>format = 2</code> in errata.toml, and the next run prints the values to pin."
            )
        show_table(f"table{source.number}", columns, caption, f"table{source.number}", notes)

    @property
    def verdicts(self) -> pd.DataFrame:
        """A row for each printed result judged so far."""
        records = [
            [self._data.key, number, *(getattr(cell, name) for name in VERDICT_COLUMNS[2:])]
            for number, cells in sorted(self._cells.items())
            for cell in cells
        ]
        return pd.DataFrame(records, columns=VERDICT_COLUMNS)

    def claim(
        self,
        statement: str,
        cases: pd.DataFrame,
        holds: Any,
        *,
        expect: str,
        only_if: tuple[str, Any] | None = None,
        group: str = "",
        headings: Headings = None,
    ) -> None:
        """Test a statement on every row of `cases`; `holds` is True or False for each.

        `expect` is the verdict that the notebook's prose relies on: "holds", "fails", or "holds only" with
        `only_if=(the condition in words, True or False for each row)`. A claim in a `group` waits for `show_claims`.
        """
        verdict, evidence = weigh(cases, holds, only_if, headings)
        if not expect or not verdict.startswith(expect) or (expect == "holds" and verdict != expect):
            raise AssertionError(f"expected '{expect}' but found '{verdict}': {statement} {evidence}")
        self._claims[group, statement] = verdict, evidence
        if not group:
            say(f"*{statement}*  \n**{verdict[0].upper()}{verdict[1:]}.** {evidence}")

    def show_claims(self, *groups: str, caption: str = "The claims, tested") -> None:
        """Show the claims of these groups as one table; with none named, those of every group."""
        known = [group for group in dict.fromkeys(group for group, _ in self._claims) if group]
        if not known or set(groups) - set(known):
            raise InputError(f"show_claims needs claims made with group=; the groups so far are {known}")
        chosen = groups or known
        found = [(*key, *value) for group in chosen for key, value in self._claims.items() if key[0] == group]
        about, claims, verdicts, evidence = map(
            escaped, columns_of(pd.DataFrame(found, columns=["about", "claim", "verdict", "evidence"]))
        )
        bold = TextColumn("verdict", [f"<b>{each}</b>" for each in verdicts.cells], "left", wraps=True)
        columns = [about] * (len(chosen) > 1) + [claims, bold, evidence]
        show({"text/html": columns_html(columns, caption), "text/plain": caption})

    def finish(self) -> None:
        """Show the count of verdicts and the errata. This is a notebook's last check."""
        for erratum in self._data.errata:
            if missing := {*erratum.tables, *(pin.table for pin in erratum.pins)} - set(self._data.tables):
                raise AssertionError(f"erratum {erratum.id} is stale: the paper has no table {min(missing)}")
        claims = [(": ".join(filter(None, key)), *value) for key, value in self._claims.items()]
        self._write_csv(pd.DataFrame(claims, columns=["claim", "verdict", "evidence"]), "claims.csv")
        self._write_csv(self.verdicts, "verdicts.csv")
        entries = [
            f'{number}. <span id="erratum-{html.escape(each.id)}"></span>{each.as_markdown(self._in_this_run)}'
            for number, each in enumerate(self._data.errata, 1)
        ]
        say("\n".join([self._tally(), "", *entries]))

    def _tally(self) -> str:
        found, printed = summarise(self._data, self.verdicts.to_dict("records")), self._data.result_count
        if printed and not found.verdicts:
            return "**This run computes no printed result**, so there are no verdicts."
        counts = ", ".join(counted(count, verdict) for verdict, count in found.verdicts.items())
        text = f"**{len(self.verdicts)} of the {printed} printed results were judged**{counts and ': '}{counts}."
        return f"{text} Right for the stated model: {found.right} of {found.modelled}." if found.modelled else text
