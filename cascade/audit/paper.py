"""A paper inside its notebook: its tables against ours, its claims, and its errata."""

import html
import json
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from cascade import locations
from cascade.audit import VERDICT_COLUMNS, published
from cascade.audit.claims import weigh
from cascade.audit.verdicts import judge, rounded_like
from cascade.display.report import Report
from cascade.display.tables import cell_text, say, show_cells

Formula = Callable[..., pd.DataFrame]
MARKS = {"misprint": "✗", "explained": "≠", "unreproducible": "?", "mismatch": "‼"}


class Paper(Report):
    """The data in data/published/KEY, and what the notebook has found about it so far."""

    def __init__(self, key: str, output_dir: str | Path | None = None) -> None:
        super().__init__(output_dir)
        folder = locations.paper_folder(key)
        hashes = locations.folder_hashes(folder)
        self._data = published.load(folder)
        self._verdicts: dict[int, pd.DataFrame] = {}
        self._in_this_run: dict[int, list[int]] = {}
        self._claims: dict[str, tuple[str, str]] = {}
        if self._output_dir is not None:
            used = {"key": key, "folder": str(folder), "files": hashes, "printed_results": self._data.result_count}
            self._path("data.json").write_text(json.dumps(used, indent=1), encoding="utf-8")

    def printed(self, number: int, *, all_rows: bool = False) -> pd.DataFrame:
        """A printed table as numbers: the rows that this run recomputed, or all of them."""
        if number not in self._data.tables:
            return pd.DataFrame()
        values = self._data.tables[number].values
        return values if all_rows else values.iloc[self._in_this_run.get(number, [])]

    def table(
        self,
        number: int,
        formula: Formula,
        rows: pd.DataFrame | None = None,
        *,
        caption: str = "",
        model: Formula | None = None,
        explanations: dict[str, Formula] | None = None,
        **options: Any,
    ) -> pd.DataFrame:
        """Compute `formula(rows, **options)`, show it against the printed table, and return it.

        Whatever the rows, every printed cell is checked against `formula(printed rows)`, so no choice of
        parameters hides a fault. Only the cells that this run computes get a verdict.
        """
        source = self._data.tables.get(number)
        if rows is None and source is None:
            raise ValueError(f"paper.toml has no table {number}, so its rows must be given")
        rows = (source.rows if rows is None and source else pd.DataFrame(rows)).reset_index(drop=True)
        results = formula(rows, **options).reset_index(drop=True)
        if len(results) != len(rows) or not np.isfinite(results.to_numpy(float)).all():
            raise AssertionError(f"table {number}: the formula must give finite numbers for each of its rows")
        whole = pd.concat([rows, results], axis=1)
        caption = f"Table {number}. {caption}".strip()
        if source is None:
            self.show(f"table{number}", whole, f"{caption} (not in the paper)" if self._data.tables else caption)
            return whole

        judged, problems = judge(
            source,
            self._data.errata,
            formula(source.rows),
            model(source.rows) if model else pd.DataFrame(),
            {name: explain(source.rows) for name, explain in (explanations or {}).items()},
        )
        matches = _matching_rows(rows, source.rows)
        self._in_this_run[number] = sorted(set().union(*matches))
        in_run = judged["row"].sub(1).isin(self._in_this_run[number]) & judged["column"].isin(list(results))
        self._verdicts[number] = judged[in_run | (judged["verdict"] == "mismatch")]
        self._write_csv(self.verdicts, "verdicts.csv")
        self.save(f"table{number}", whole, caption)
        _show_against_printed(caption, rows[source.inputs], results, matches, judged)
        if problems:
            raise AssertionError(f"{self._data.key}, " + "\n".join(problems))
        return whole

    @property
    def verdicts(self) -> pd.DataFrame:
        """A row for each printed result judged so far."""
        parts = [part for _, part in sorted(self._verdicts.items()) if len(part)]
        return (
            pd.concat(parts).assign(paper=self._data.key)[VERDICT_COLUMNS]
            if parts
            else pd.DataFrame(columns=VERDICT_COLUMNS)
        )

    def claim(
        self,
        statement: str,
        cases: pd.DataFrame,
        holds: Any,
        *,
        expect: str,
        only_if: tuple[str, Any] | None = None,
    ) -> None:
        """Test a statement on every row of `cases`. `expect` is the verdict that the notebook's prose relies on."""
        verdict, evidence = weigh(cases, holds, only_if)
        if not verdict.startswith(expect) or (expect == "holds" and verdict != expect):
            raise AssertionError(f"expected '{expect}' but found '{verdict}': {statement} {evidence}")
        self._claims[statement] = verdict, evidence
        say(f"*{statement}*  \n**{verdict[0].upper()}{verdict[1:]}.** {evidence}")

    def finish(self) -> None:
        """Show the count of verdicts and the errata. This is a notebook's last check."""
        for erratum in self._data.errata:
            if missing := {*erratum.tables, *(pin.table for pin in erratum.cells)} - set(self._data.tables):
                raise AssertionError(f"erratum {erratum.id} is stale: the paper has no table {min(missing)}")
        claims = pd.DataFrame(
            [(key, *value) for key, value in self._claims.items()], columns=["claim", "verdict", "evidence"]
        )
        self._write_csv(claims, "claims.csv")
        self._write_csv(self.verdicts, "verdicts.csv")
        counts = ", ".join(
            f"{count} {verdict}" for verdict, count in self.verdicts["verdict"].value_counts().items()
        )
        tally = f"**{len(self.verdicts)} of the {self._data.result_count} printed results were judged**"
        entries = [f"- **{each.where}** (`{each.id}`). {' '.join(each.text.split())}" for each in self._data.errata]
        say("\n".join([f"{tally}: {counts}." if counts else f"{tally}.", "", *entries]))


def _matching_rows(rows: pd.DataFrame, printed: pd.DataFrame) -> list[list[int]]:
    """For each row, the printed rows with the same inputs."""
    if missing := set(printed) - set(rows):
        raise ValueError(f"the rows lack the table's input {min(missing)}")
    ours, theirs = rows[list(printed)].to_numpy(float), printed.to_numpy(float)
    return [np.flatnonzero(np.isclose(row, theirs, rtol=1e-12, atol=0).all(axis=1)).tolist() for row in ours]


def _show_against_printed(
    caption: str, rows: pd.DataFrame, results: pd.DataFrame, matches: list[list[int]], judged: pd.DataFrame
) -> None:
    cells = {(cell["row"] - 1, cell["column"]): cell for cell in judged.to_dict("records")}
    body, seen = [], set()
    for inputs, values, match in zip(
        rows.itertuples(index=False), results.to_dict("records"), matches, strict=True
    ):
        line = [html.escape(cell_text(value, 8)) for value in inputs]
        for column, value in values.items():
            if not match or (cell := cells.get((match[0], column))) is None:
                line.append(f"<br><i>{cell_text(value)}</i>")
                continue
            printed = cell["printed"]
            ours = f"<i>{rounded_like(value, printed, 2):{'.4e' if 'e' in printed.lower() else 'f'}}</i>"
            if mark := MARKS.get(cell["verdict"]):
                seen.add(cell["verdict"])
                line.append(f"<mark><b>{printed}&nbsp;{mark}</b></mark><br>{ours}")
            else:
                line.append(f"{printed}<br>{ours}")
        body.append(line)
    key = "".join(f" {mark} {verdict}." for verdict, mark in MARKS.items() if verdict in seen)
    show_cells(caption, [*rows, *results], body, f"Printed above, <i>recomputed</i> below.{key}")
