"""The errata of all the papers as one Markdown page."""

from collections import Counter
from pathlib import Path

from cascade.audit import published
from cascade.audit.rounding import rounds_to
from cascade.display.numbers import cell_text
from cascade.files import writing
from cascade.runner import records
from cascade.runner.parameters import ParameterisedNotebook

KIND_TITLES = {
    "model": "The formula and the model",
    "number": "Printed numbers",
    "claim": "Conclusions",
    "typography": "Slips that change no result",
}


def errata_page(notebooks: list[ParameterisedNotebook], results: Path) -> str:
    """Markdown, from the errata data and the verdicts and claims of runs at the default parameters."""
    summary = [
        "| Paper | Printed results | Reproduced | Others | Differ from the stated model |",
        "|---|--:|--:|---|--:|",
    ]
    sections = []
    for notebook in notebooks:
        folder = results / notebook.key
        if not (used := records.read_record(folder)["data"]):
            continue
        paper, verdicts = published.load(Path(used["folder"])), list(writing.read_rows(folder / "verdicts.csv"))
        counts = Counter(row["verdict"] for row in verdicts)
        others = ", ".join(
            f"{count} {verdict}" for verdict, count in sorted(counts.items()) if verdict != "reproduced"
        )
        modelled = [row for row in verdicts if row["model_value"]]
        differ = sum(not rounds_to(float(row["model_value"]), row["printed"]) for row in modelled)
        link = f"[{paper.citation}](../notebooks/{notebook.path.name})"
        summary.append(
            f"| {link} | {len(verdicts)} | {counts['reproduced']} | {others} | {differ} of {len(modelled)} |"
        )
        sections += [f"## {paper.citation}", *(["No errata."] if not paper.errata else [])]
        for kind, title in KIND_TITLES.items():
            errata = [erratum for erratum in paper.errata if erratum.kind == kind]
            sections += [f"### {title}"] * bool(errata)
            for erratum in errata:
                sections += [
                    f"**{erratum.where}** (`{erratum.id}`). {' '.join(erratum.text.split())}",
                    *_cells(erratum, verdicts),
                ]
        claims = [
            f"- {row['claim']} **{row['verdict'][0].upper()}{row['verdict'][1:]}.** {row['evidence']}"
            for row in writing.read_rows(folder / "claims.csv")
        ]
        sections += ["### Claims, as tested in the notebook", "\n".join(claims)] * bool(claims)
    introduction = (
        "This page is generated from the errata data and the verdicts. Two questions are asked of every printed result: "
        "does it follow from the paper's own formula (*reproduced*), and is it right for the model that the paper states "
        "(the last column, which counts only cells that have a model value)? "
        "A claim's verdict is for the cases that its notebook states. "
        "The texts consulted are machine-read copies, so a slip of typography may be the copy's."
    )
    return "\n\n".join(["# Errata", introduction, "\n".join(summary), *sections]) + "\n"


def _cells(erratum: published.Erratum, verdicts: list[dict[str, str]]) -> list[str]:
    pinned = {(str(pin.table), str(pin.row), pin.column) for pin in erratum.cells}
    lines = ["| Table | Row | Column | Printed | Recomputed | Stated model |", "|--:|--:|---|--:|--:|--:|"]
    for row in verdicts:
        if (row["table"], row["row"], row["column"]) in pinned:
            values = " | ".join(cell_text(float(row[name] or "nan")) for name in ("recomputed", "model_value"))
            lines.append(f"| {row['table']} | {row['row']} | `{row['column']}` | {row['printed']} | {values} |")
    if len(pinned) > 6:
        lines = [f"<details><summary>All {len(pinned)} cells</summary>", "", *lines, "", "</details>"]
    return ["\n".join(lines)] if pinned else []
