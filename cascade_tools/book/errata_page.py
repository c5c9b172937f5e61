"""The errata of all the papers as one Markdown page."""

from collections import Counter
from dataclasses import asdict, dataclass
from pathlib import Path

import jinja2

from cascade.audit import published
from cascade.audit.errata import Erratum
from cascade.audit.findings import counted, range_tally, summarise
from cascade.output.display import as_markdown, heading
from cascade.output.number_format import column_text
from cascade_tools import writing
from cascade_tools.running import output_folder
from cascade_tools.running.parameters import ParameterisedNotebook


@dataclass(frozen=True)
class Audit:
    """What a notebook's run at its default parameters found."""

    notebook: ParameterisedNotebook
    paper: published.Published
    verdicts: list[dict[str, str]]
    claims: list[dict[str, str]]

    def printed_rows(self) -> dict[int, range]:
        return {number: range(1, table.row_count + 1) for number, table in self.paper.tables.items()}

    def discusses(self, erratum: Erratum) -> bool:
        cells = self.notebook.content["cells"]
        return any(f"erratum:{erratum.id}" in cell["metadata"].get("tags", []) for cell in cells)

    def cited_cells(self, erratum: Erratum) -> str:
        cited = {(str(pin.table), str(pin.row), pin.column) for pin in erratum.cells}
        rows = [row for row in self.verdicts if (row["table"], row["row"], row["column"]) in cited]
        columns = {
            "Table": [row["table"] for row in rows],
            "Row": [row["row"] for row in rows],
            "Column": [as_markdown(heading(row["column"], self.paper.headings)) for row in rows],
            "Printed": [row["printed"] for row in rows],
            "Recomputed": column_text((float(row["recomputed"]) for row in rows), 5),
            "Stated model": column_text((float(row["model_value"] or "nan") for row in rows), 5),
        }
        columns = {title: cells for title, cells in columns.items() if any(cells)}
        align = ["---" if title == "Column" else "--:" for title in columns]
        body = [list(cells) for cells in zip(*columns.values(), strict=True)]
        return _table([list(columns), align, *body]) if rows else ""


def audits(notebooks: list[ParameterisedNotebook], results: Path) -> list[Audit]:
    found = []
    for notebook in notebooks:
        run = results / notebook.key
        if used := output_folder.read_record(run)["data"]:
            verdicts = list(writing.read_rows(run / "verdicts.csv"))
            claims = list(writing.read_rows(run / "claims.csv"))
            found.append(Audit(notebook, published.load(Path(used["folder"])), verdicts, claims))
    return found


def summary(papers: list[Audit], folder: str) -> str:
    """A row for each paper that prints results. `folder` is the way to the notebooks."""
    rows = [["Paper", "Reproduced", "Right for the stated model", "What we found"], ["---", "---", "--:", "---"]]
    rows += [_summary_row(audit, folder) for audit in papers if audit.verdicts]
    return _table(rows)


def _summary_row(audit: Audit, folder: str) -> list[str]:
    found = summarise(audit.paper, audit.verdicts)
    link = f"[{found.citation}]({folder}/{audit.notebook.path.name})"
    exact = Counter(found.verdicts) - Counter(found.simulated) - Counter(found.fitted)
    clauses = []
    if exact:
        clauses.append(f"{exact['reproduced']} of {exact.total()}")
    if others := [counted(count, verdict) for verdict, count in exact.items() if verdict != "reproduced"]:
        clauses.append(", ".join(others))
    clauses += map(as_markdown, range_tally(asdict(found)))
    right = f"{found.right} of {found.modelled}" if found.modelled else "no model given"
    finding = " ".join(found.finding.split()).replace("|", r"\|")
    return [link, "; ".join(clauses), right, finding]


def errata_page(papers: list[Audit], in_book: bool = False) -> str:
    templates = jinja2.Environment(loader=jinja2.PackageLoader(__package__), trim_blocks=True)
    template = templates.get_template("errata.jinja")
    return template.render(papers=papers, summary=summary(papers, "../notebooks"), in_book=in_book)


def _table(rows: list[list[str]]) -> str:
    return "\n".join(f"| {' | '.join(row)} |" for row in rows)
