"""The errata of all the papers as one Markdown page."""

from collections import Counter
from dataclasses import dataclass
from pathlib import Path

from cascade import published
from cascade.findings import counted
from cascade.rounding import right_for_model
from cascade.tables import as_markdown, heading
from cascade_engine.files.number_format import column_text
from cascade_engine.papers.errata import Erratum
from cascade_tools import writing
from cascade_tools.running import records
from cascade_tools.running.parameters import ParameterisedNotebook

KIND_TITLES = {
    "model": "the formula and the model",
    "number": "printed numbers",
    "claim": "a claim",
    "typography": "a slip that changes no result",
}
INTRODUCTION = """\
Two questions are asked of every printed result. Does it follow from the paper's own formula (*reproduced*)? And is it
*right for the model* that the paper states? A paper can pass the first and fail the second."""
NOTES = """\
A *misprint* does not follow from the paper's formula. An *explained* result follows from another formula, and an
*unreproducible* one from none that we could find. The count for the model leaves out results that a model does not
give, such as an estimator's error. A claim's verdict is for the cases that its notebook states. The texts consulted are
machine-read copies, so a slip of typography may be the copy's. This page is generated from the data and the verdicts."""


@dataclass(frozen=True)
class Audit:
    """What a notebook's run at its default parameters found."""

    notebook: ParameterisedNotebook
    paper: published.Published
    verdicts: list[dict[str, str]]
    claims: list[dict[str, str]]

    @property
    def right_for_model(self) -> list[bool]:
        """For each printed result that has a model value."""
        return [
            right_for_model(
                float(row["recomputed"]),
                float(row["model_value"]),
                row["printed"],
                self.paper.tables[int(row["table"])].rounding,
            )
            for row in self.verdicts
            if row["model_value"]
        ]


def audits(notebooks: list[ParameterisedNotebook], results: Path) -> list[Audit]:
    found = []
    for notebook in notebooks:
        folder = results / notebook.key
        if used := records.read_record(folder)["data"]:
            verdicts, claims = (list(writing.read_rows(folder / name)) for name in ("verdicts.csv", "claims.csv"))
            found.append(Audit(notebook, published.load(Path(used["folder"])), verdicts, claims))
    return found


def summary(papers: list[Audit], folder: str, brief: bool = False) -> str:
    """A row for each paper that prints results. `folder` is the way to the notebooks."""
    rows = [["Paper", "Reproduced", "Right for the stated model", "Not reproduced"], ["---", "--:", "--:", "---"]]
    for each in filter(lambda each: each.verdicts, papers):
        counts, right = Counter(row["verdict"] for row in each.verdicts), each.right_for_model
        rows.append(
            [
                f"[{each.paper.citation}]({folder}/{each.notebook.path.name})",
                f"{counts.pop('reproduced', 0)} of {len(each.verdicts)}",
                f"{sum(right)} of {len(right)}" if right else "no model given",
                ", ".join(counted(count, verdict) for verdict, count in sorted(counts.items())),
            ]
        )
    return _table([row[:3] for row in rows] if brief else rows)


def errata_page(notebooks: list[ParameterisedNotebook], results: Path, in_book: bool = False) -> str:
    papers = audits(notebooks, results)
    sections = [part for each in papers for part in _section(each, in_book)]
    return "\n\n".join(["# Errata", INTRODUCTION, summary(papers, "../notebooks"), NOTES, *sections]) + "\n"


def _section(audit: Audit, in_book: bool) -> list[str]:
    paper, path = audit.paper, audit.notebook.path
    page = f"../notebooks/{path.stem}.html" if in_book else f"../notebooks/{path.name}"
    shown = {number: range(1, table.row_count + 1) for number, table in paper.tables.items()}
    tags = {tag for cell in audit.notebook.content["cells"] for tag in cell["metadata"].get("tags", [])}
    parts = [f"## {paper.citation}", *(["No errata."] if not paper.errata else [])]
    for number, erratum in enumerate(paper.errata, 1):
        entry = f"*Erratum {number}: {KIND_TITLES[erratum.kind]}.* {erratum.as_markdown(shown, page)}"
        if in_book and f"erratum:{erratum.id}" in tags:
            entry += f' <a href="{page}#finding-{erratum.id}">Read the working.</a>'
        parts += [entry, *_cells(erratum, audit)]
    claims = [
        f"- {row['claim']} **{row['verdict'][0].upper()}{row['verdict'][1:]}.** {row['evidence']}"
        for row in audit.claims
    ]
    return parts + ["### Claims, as tested in the notebook", "\n".join(claims)] * bool(claims)


def _cells(erratum: Erratum, audit: Audit) -> list[str]:
    cited = {(str(pin.table), str(pin.row), pin.column) for pin in erratum.cells}
    if not (rows := [row for row in audit.verdicts if (row["table"], row["row"], row["column"]) in cited]):
        return []
    columns = {
        "Table": [row["table"] for row in rows],
        "Row": [row["row"] for row in rows],
        "Column": [as_markdown(heading(row["column"], audit.paper.headings)) for row in rows],
        "Printed": [row["printed"] for row in rows],
        "Recomputed": column_text((float(row["recomputed"]) for row in rows), 5),
        "Stated model": column_text((float(row["model_value"] or "nan") for row in rows), 5),
    }
    columns = {title: cells for title, cells in columns.items() if any(cells)}
    align = ["---" if title == "Column" else "--:" for title in columns]
    return [_table([list(columns), align, *map(list, zip(*columns.values(), strict=True))])]


def _table(rows: list[list[str]]) -> str:
    return "\n".join(f"| {' | '.join(row)} |" for row in rows)
