"""A paper inside its notebook: its tables against ours, its claims, and its errata."""

import html
import json
from pathlib import Path
from typing import Any

import pandas as pd

from cascade.audit import formula_calls, mismatch_advice, published, verdict_table
from cascade.audit.claims import weigh
from cascade.audit.findings import VERDICT_COLUMNS, counted, summarise
from cascade.audit.formula_calls import Formula, evaluate
from cascade.audit.printed_cell import Cell
from cascade.audit.verdicts import judge, judge_shown
from cascade.output import refusal
from cascade.output.display import Decimals, Headings, columns_of, say, show
from cascade.output.html_table import TextColumn, columns_html, escaped
from cascade.output.report import Report, show_table
from cascade.reading import project_files
from cascade_engine.errors import InputError


class Paper(Report):
    """A paper holds the printed tables and errata, and judges them as a notebook runs. It is a `Report` too.

    Args:
        key: The name of the paper's folder in `data/published/`.
        output_dir: The folder to save in. With None, nothing is saved.

    Examples:
        >>> from cascade.notebook import Paper
        >>> paper = Paper("umamaheswari")
    """

    def __init__(self, key: str, output_dir: str | Path | None = None) -> None:
        super().__init__(output_dir)
        folder = project_files.paper_folder(key)
        hashes = project_files.folder_hashes(folder)
        self._data = published.load(folder)
        self._cells: dict[int, list[Cell]] = {}
        self._in_this_run: dict[int, list[int]] = {}
        self._claims: dict[tuple[str, str], tuple[str, str]] = {}
        if self._output_dir is not None:
            used = {"key": key, "folder": str(folder), "files": hashes, "printed_results": self._data.result_count}
            self._path("data.json").write_text(json.dumps(used, indent=1), encoding="utf-8")

    def printed(self, number: int, *, all_rows: bool = False) -> pd.DataFrame:
        """Return a printed table as numbers.

        Args:
            number: The table's number in the paper.
            all_rows: True gives every row, and False only those that this run has recomputed.

        Returns:
            DataFrame: The inputs and the printed results. It is empty if the paper has no such table.

        Examples:
            >>> from cascade.notebook import Paper
            >>> len(Paper("umamaheswari").printed(1, all_rows=True))
            11
        """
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
        """Compute a table, judge the printed one against it, and show and save it.

        Every printed cell is checked, but only those that this run computes get a verdict.

        Args:
            number: The table's number in the paper. Links to `#table2` and `#table2-row6` lead to the table and a
                row.
            formula: The paper's formula: a function from a table of inputs to a table of results. A simulated
                result is an array, with a value for each replication.
            rows: The inputs to compute. The default is the printed rows.
            model: The same results from the model that the paper states. Where they differ, they are saved too.
            explanations: For each erratum whose verdict is `explained`, its id and the other formula.
            caption, decimals, headings, label: As for `save`. One count of decimals applies to the results alone.
            **options: More arguments for `formula`.

        Returns:
            DataFrame: The inputs and our results.

        Examples:
            >>> from cascade.notebook import Paper
            >>> table = Paper("umamaheswari").table(1, lambda rows: rows.eval("alpha / (alpha + beta)").to_frame("R(1)"))
            Table 1.
        """
        refusal.stop_if_refused()
        source, name, what = self._data.tables.get(number), f"table{number}", f"table {number}: the formula"
        if rows is None and source is None:
            raise ValueError(f"paper.toml has no table {number}, so its rows must be given")
        rows = (source.rows if rows is None and source else pd.DataFrame(rows)).reset_index(drop=True)
        style: dict[str, Any] = {"decimals": decimals, "headings": headings, "label": label}
        for key, value in formula_calls.options_of(formula, style).items():
            if value is not None:  # the formula's own option
                options[key], style[key] = value, None
        style["headings"] = self._data.headings | dict(style["headings"] or {})
        found = evaluate(what, formula, rows, options, source.simulated if source else ())
        results = formula_calls.as_numbers(what, found, rows, source)
        if isinstance(style["decimals"], int):
            style["decimals"] = dict.fromkeys(results, style["decimals"])
        whole, caption = pd.concat([rows, results], axis=1), f"Table {number}. {caption}".strip()

        warning, right = formula_calls.against_model(model, rows, results, options, source) if model else ("", None)
        simulated = "The simulated values are ours, not the paper's." if source and source.simulated else ""
        self.save(name, whole, _with_remarks(caption, simulated, warning), **style)
        if warning:  # the CSV keeps its columns for the programs that read it, so a copy carries the warning
            self._write_table(whole.assign(values_from=warning), "labelled", f"{name}.csv")
        files = {} if right is None else {"model": self._save_model(name, rows.join(right), caption, style)}
        warnings = [f"<b>{html.escape(warning)}</b>"] if warning else []
        if source is None:
            columns = [escaped(each) for each in columns_of(whole, 6, style["decimals"], style["headings"])]
            caption += " (not in the paper)" if self._data.tables else ""
            show_table(name, columns, caption, name, warnings, **files)
            return whole

        cells, strays = judge(
            source,
            self._data.errata,
            formula_calls.at_printed_rows(what, formula, source, options, rows, found),
            evaluate(f"table {number}: the model", model, source.rows, {}) if model else None,
            {key: evaluate(key, explain, source.rows, {}) for key, explain in (explanations or {}).items()},
        )
        matches = source.matching_rows(rows)
        judge_shown(cells, results, matches)
        in_run = self._in_this_run[number] = sorted(set().union(*matches))
        self._cells[number] = [c for c in cells if c.faults or (c.row in in_run and c.column in results)]
        self._write_csv(self.verdicts, "verdicts.csv")
        columns, notes = verdict_table.laid_out(source, self._data.errata, rows, results, cells, style)
        show_table(name, columns, caption, name, notes + warnings, **files)
        if complaint := mismatch_advice.complaint(self._data, source, cells, strays):
            raise AssertionError(complaint)
        return whole

    def _save_model(self, name: str, table: pd.DataFrame, caption: str, style: dict[str, Any]) -> str:
        decimals = {column: places for column, places in (style["decimals"] or {}).items() if column in table}
        style = style | {"decimals": decimals, "label": style["label"] and f"{style['label']}_model"}
        caption = _with_remarks(caption, "These values are those of the stated model, not of the paper's formula.")
        self.save(f"{name}_model", table, caption, **style)
        return f"{name}_model"

    @property
    def verdicts(self) -> pd.DataFrame:
        """The verdicts so far are a table, with a row for each printed result, as in `verdicts.csv`.

        Examples:
            >>> from cascade.notebook import Paper
            >>> Paper("umamaheswari").verdicts.empty
            True
        """
        simulated = any(table.simulated for table in self._data.tables.values())
        columns = [*VERDICT_COLUMNS, "detectable_error"] if simulated else VERDICT_COLUMNS
        records = [
            [self._data.key, number, *(getattr(cell, name) for name in columns[2:])]
            for number, cells in sorted(self._cells.items())
            for cell in cells
        ]
        return pd.DataFrame(records, columns=columns)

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
        """Test one of the paper's statements on a table of cases, and show the verdict.

        Args:
            statement: The claim, in words.
            cases: The cases that were tried.
            holds: True or False for each case.
            expect: The verdict that your text relies on: "holds", "fails" or "holds only". Any other stops the run.
            only_if: For "holds only": the condition in words, and True or False for each case.
            group: A claim in a group is not shown until `show_claims`.
            headings: Other names for columns, in the evidence.

        Examples:
            >>> from cascade.notebook import Paper, grid
            >>> Paper("rekha").claim("k < 1.", grid(k=0.5), [True], expect="holds")  # doctest: +NORMALIZE_WHITESPACE
            *k < 1.* **Holds.** True in 1 of 1 cases.
        """
        refusal.stop_if_refused()
        verdict, evidence = weigh(cases, holds, only_if, headings)
        if not expect or not verdict.startswith(expect) or (expect == "holds" and verdict != expect):
            raise AssertionError(f"expected '{expect}' but found '{verdict}': {statement} {evidence}")
        self._claims[group, statement] = verdict, evidence
        if not group:
            say(f"*{statement}*  \n**{verdict[0].upper()}{verdict[1:]}.** {evidence}")

    def show_claims(self, *groups: str, caption: str = "The claims, tested") -> None:
        """Show the claims of some groups as one table.

        Args:
            *groups: The groups to show. The default is all.
            caption: The table's caption.

        Examples:
            >>> from cascade.notebook import Paper, grid
            >>> paper = Paper("rekha")
            >>> paper.claim("k < 1.", grid(k=0.5), [True], expect="holds", group="Factors")
            >>> paper.show_claims()
            The claims, tested
        """
        known = [group for group in dict.fromkeys(group for group, _ in self._claims) if group]
        if not known or set(groups) - set(known):
            raise InputError(f"show_claims needs claims made with group=; the groups so far are {known}")
        chosen = groups or known
        found = [(*key, *value) for group in chosen for key, value in self._claims.items() if key[0] == group]
        table = pd.DataFrame(found, columns=["about", "claim", "verdict", "evidence"])
        about, claims, verdicts, evidence = map(escaped, columns_of(table))
        bold = TextColumn("verdict", [f"<b>{each}</b>" for each in verdicts.cells], "left", wraps=True)
        columns = [about, claims, bold, evidence] if len(chosen) > 1 else [claims, bold, evidence]
        show({"text/html": columns_html(columns, caption), "text/plain": caption})

    def finish(self) -> None:
        """Show the count of verdicts and the errata, and save the verdicts and claims. Call it last.

        Examples:
            >>> from cascade.notebook import Paper
            >>> Paper("rekha").finish()  # doctest: +ELLIPSIS
            **This run computes no printed result**...
        """
        refusal.stop_if_refused()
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


def _with_remarks(caption: str, *remarks: str) -> str:
    return " ".join([f"{caption.rstrip('.')}.", *filter(None, remarks)]) if any(remarks) else caption
