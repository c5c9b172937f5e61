"""A paper inside its notebook: its tables against ours, its claims, and its errata."""

import html
import json
from collections.abc import Mapping
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any

import pandas as pd

from cascade.audit import mismatch_advice, published
from cascade.audit.claims import show_claim_table, weigh
from cascade.audit.findings import RANGE_COLUMNS, VERDICT_COLUMNS, counted, range_findings, range_tally, summarise
from cascade.audit.formula_calls import ComputedTable, Formula, ModelWarning, compute_table, evaluate, has_option
from cascade.audit.printed_cell import Cell
from cascade.audit.verdict_table import VerdictTable
from cascade.audit.verdicts import Judge, JudgedTable
from cascade.output import refusal
from cascade.output.display import Decimals, Headings, as_markdown, columns_of, say
from cascade.output.html_table import escaped
from cascade.output.report import Report, show_table
from cascade.reading import project_files
from cascade_engine.errors import InputError


@dataclass(frozen=True)
class TableStyle:
    """How a table is written. These are arguments of `Report.save`."""

    caption: str
    decimals: dict[str, int]
    headings: dict[str, str]
    label: str | None

    def with_remarks(self, remarks: list[str]) -> "TableStyle":
        if not remarks:
            return self
        return replace(self, caption=" ".join([f"{self.caption.rstrip('.')}.", *remarks]))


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
        self._cells: dict[int, list[Cell]] = {}  # for each table, the cells that have a verdict
        self._in_this_run: dict[int, list[int]] = {}  # for each table, the printed rows that were computed
        self._claims: dict[tuple[str, str], tuple[str, str]] = {}  # (group, statement): (verdict, evidence)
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
        if all_rows:
            return values
        return values.iloc[[row - 1 for row in self._in_this_run.get(number, [])]]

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
                result is an array, with a value for each replication. A fitted result NAME comes with its standard
                error, as NAME_se.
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
        styling: dict[str, Any] = {"decimals": decimals, "headings": headings, "label": label}
        for name, value in styling.items():
            if value is not None and has_option(formula, name):  # it is meant for the formula
                options[name] = value
                styling[name] = None

        computed = compute_table(number, formula, rows, options, self._data.tables.get(number))
        style = self._style(computed, caption, **styling)
        warning = computed.compare_with(model) if model else None
        self._save_table(computed, style, warning)
        if computed.printed is None:
            self._show_table(computed, None, style, warning)
            return computed.with_inputs

        judged = self._judge(computed, model, explanations or {})
        self._save_verdicts(computed, judged)
        self._show_table(computed, judged, style, warning)
        if complaint := mismatch_advice.complaint(self._data, judged):
            raise AssertionError(complaint)
        return computed.with_inputs

    def _style(
        self, computed: ComputedTable, caption: str, decimals: Decimals, headings: Headings, label: str | None
    ) -> TableStyle:
        if decimals is not None and not isinstance(decimals, Mapping):
            decimals = dict.fromkeys(computed.numbers, decimals)
        return TableStyle(
            caption=f"Table {computed.number}. {caption}".strip(),
            decimals=dict(decimals or {}),
            headings=self._data.headings | dict(headings or {}),
            label=label,
        )

    def _save_table(self, computed: ComputedTable, style: TableStyle, warning: ModelWarning | None) -> None:
        name = f"table{computed.number}"
        remarks = []
        if computed.printed and computed.printed.simulated:
            remarks.append("The simulated values are ours, not the paper's.")
        if computed.printed and computed.printed.fitted:
            remarks.append("The fitted values are ours, not the paper's.")
        if warning:
            remarks.append(warning.text)
        self.save(name, computed.to_supported_digits(style.decimals), **asdict(style.with_remarks(remarks)))
        self._write_table(computed.with_inputs, f"{name}.csv")  # the CSV keeps every digit
        if warning:
            # The CSV keeps its columns for the programs that read it, so a copy carries the warning.
            self._write_table(computed.with_inputs.assign(values_from=warning.text), "labelled", f"{name}.csv")
            if warning.model_values is not None:
                self._save_model(f"{name}_model", computed.rows.join(warning.model_values), style)

    def _save_model(self, name: str, table: pd.DataFrame, style: TableStyle) -> None:
        style = replace(
            style.with_remarks(["These values are those of the stated model, not of the paper's formula."]),
            decimals={column: places for column, places in style.decimals.items() if column in table},
            label=style.label and f"{style.label}_model",
        )
        self.save(name, table, **asdict(style))

    def _judge(
        self, computed: ComputedTable, model: Formula | None, explanations: dict[str, Formula]
    ) -> JudgedTable:
        """Judge every printed row, whether or not this run shows it."""
        printed = self._data.tables[computed.number]
        recomputed = computed.at_printed_rows()
        modelled = evaluate(f"table {printed.number}: the model", model, printed.rows, {}) if model else None
        explained = {name: evaluate(name, formula, printed.rows, {}) for name, formula in explanations.items()}
        judged = Judge(printed, self._data.errata, recomputed, modelled, explained).judged_table()
        judged.check_shown(computed.rows, computed.numbers)
        return judged

    def _save_verdicts(self, computed: ComputedTable, judged: JudgedTable) -> None:
        """A cell gets a verdict if this run computes it, or if it has a fault."""
        rows = {row for matches in judged.printed.matching_rows(computed.rows) for row in matches}
        self._in_this_run[computed.number] = sorted(rows)
        self._cells[computed.number] = [
            cell for cell in judged.cells if cell.faults or (cell.row in rows and cell.column in computed.numbers)
        ]
        self._write_csv(self.verdicts, "verdicts.csv")

    def _show_table(
        self, computed: ComputedTable, judged: JudgedTable | None, style: TableStyle, warning: ModelWarning | None
    ) -> None:
        name = f"table{computed.number}"
        caption = style.caption
        if judged:
            layout = VerdictTable(computed, judged, self._data.errata)
            columns = layout.columns(style.decimals, style.headings)
            notes = layout.notes(style.headings)
        else:
            table = computed.to_supported_digits(style.decimals)
            plain = columns_of(table, decimals=style.decimals, headings=style.headings)
            columns = [escaped(column) for column in plain]
            notes = []
            if self._data.tables:
                caption += " (not in the paper)"
        other_files = {}
        if warning:
            notes.append(f"<b>{html.escape(warning.text)}</b>")
            if warning.model_values is not None:
                other_files["model"] = f"{name}_model"
        show_table(name, columns, caption, name, notes, **other_files)

    @property
    def verdicts(self) -> pd.DataFrame:
        """The verdicts so far are a table, with a row for each printed result, as in `verdicts.csv`.

        Examples:
            >>> from cascade.notebook import Paper
            >>> Paper("umamaheswari").verdicts.empty
            True
        """
        columns = list(VERDICT_COLUMNS)
        if any(table.inexact for table in self._data.tables.values()):
            columns += RANGE_COLUMNS
        records = [
            {"paper": self._data.key, "table": number, **cell.as_record()}
            for number, cells in sorted(self._cells.items())
            for cell in cells
        ]
        verdicts = pd.DataFrame(records, columns=columns)
        if "replications" in verdicts:
            verdicts["replications"] = verdicts["replications"].astype("Int64")  # whole numbers, with gaps
        return verdicts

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
        # "holds only" is the start of a longer verdict, but "holds" must be the whole of one.
        is_expected = verdict == expect if not expect or expect == "holds" else verdict.startswith(expect)
        if not is_expected:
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
        known = list(dict.fromkeys(group for group, _ in self._claims if group))
        if not known or set(groups) - set(known):
            raise InputError(f"show_claims needs claims made with group=; the groups so far are {known}")
        chosen = groups or known
        claims = [
            (group, statement, verdict, evidence)
            for wanted in chosen
            for (group, statement), (verdict, evidence) in self._claims.items()
            if group == wanted
        ]
        show_claim_table(claims, caption, with_groups=len(chosen) > 1)

    def finish(self) -> None:
        """Show the count of verdicts and the errata, and save the verdicts and claims. Call it last.

        Examples:
            >>> from cascade.notebook import Paper
            >>> Paper("rekha").finish()  # doctest: +ELLIPSIS
            **This run computes no printed result**...
        """
        refusal.stop_if_refused()
        for erratum in self._data.errata:
            if missing := erratum.cited_tables - set(self._data.tables):
                raise AssertionError(f"erratum {erratum.id} is stale: the paper has no table {min(missing)}")
        self._save_claims()
        self._write_csv(self.verdicts, "verdicts.csv")
        lines = [self._tally(), ""]
        for number, erratum in enumerate(self._data.errata, 1):
            anchor = f'<span id="erratum-{html.escape(erratum.id)}"></span>'
            lines.append(f"{number}. {anchor}{erratum.as_markdown(self._in_this_run)}")
        say("\n".join(lines))

    def _save_claims(self) -> None:
        claims = [
            (f"{group}: {statement}" if group else statement, verdict, evidence)
            for (group, statement), (verdict, evidence) in self._claims.items()
        ]
        self._write_csv(pd.DataFrame(claims, columns=["claim", "verdict", "evidence"]), "claims.csv")

    def _tally(self) -> str:
        verdicts = self.verdicts.to_dict("records")
        printed = self._data.result_count
        if printed and not verdicts:
            return "**This run computes no printed result**, so there are no verdicts."
        found = summarise(self._data, verdicts)
        counts = ", ".join(counted(count, verdict) for verdict, count in found.verdicts.items())
        text = f"**{len(verdicts)} of the {printed} printed results were judged**"
        text += f": {counts}." if counts else "."
        if found.modelled:
            text += f" Right for the stated model: {found.right} of {found.modelled}."
        if clauses := range_tally(range_findings(verdicts)):
            text += f" {as_markdown('; '.join(clauses))}."
        return text
