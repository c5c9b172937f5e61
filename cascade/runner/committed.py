"""What is generated from runs and kept: executed notebooks, their figures, and the errata page.

`python -m cascade.runner.committed` is `make refresh`, the only thing that rewrites them in the checkout.
"""

import shutil
import tempfile
from collections import Counter
from pathlib import Path

import nbformat

from cascade import locations
from cascade.audit import published
from cascade.audit.verdicts import rounds_to
from cascade.display.tables import figures
from cascade.files import writing
from cascade.runner import records
from cascade.runner.batch import run_notebooks
from cascade.runner.parameters import Notebook
from cascade.runner.pool import default_jobs

KIND_TITLES = {
    "model": "The formula and the model",
    "number": "Printed numbers",
    "claim": "Conclusions",
    "typography": "Slips that change no result",
}


def cleaned(path: Path) -> nbformat.NotebookNode:
    """An executed notebook without timestamps, paths or widget state, so that two runs give the same file."""
    notebook = nbformat.read(path, 4)
    notebook.metadata = {"kernelspec": notebook.metadata.kernelspec, "language_info": {"name": "python"}}
    notebook.cells = [cell for cell in notebook.cells if "injected-parameters" not in cell.metadata.get("tags", [])]
    count = 0
    for cell in notebook.cells:
        cell.metadata = {
            key: value for key, value in cell.metadata.items() if value and key not in ("papermill", "execution")
        }
        if cell.cell_type != "code":
            continue
        cell.execution_count = count = count + 1
        outputs: list[nbformat.NotebookNode] = []
        for output in [] if "nbval-ignore-output" in cell.metadata.get("tags", []) else cell.outputs:
            if "execution_count" in output:
                output.execution_count = count
            if output.output_type == "stream" and outputs and outputs[-1].get("name") == output.name:
                outputs[-1].text += output.text
            else:
                outputs.append(output)
        cell.outputs = outputs
    return notebook


def errata_page(notebooks: list[Notebook], results: Path) -> str:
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
            values = " | ".join(figures(float(row[name] or "nan")) for name in ("recomputed", "model_value"))
            lines.append(f"| {row['table']} | {row['row']} | `{row['column']}` | {row['printed']} | {values} |")
    if len(pinned) > 6:
        lines = [f"<details><summary>All {len(pinned)} cells</summary>", "", *lines, "", "</details>"]
    return ["\n".join(lines)] if pinned else []


def refresh() -> int:
    root = locations.shipped()
    for pattern in ("notebooks/*.ipynb", "notebooks/assignments/*.ipynb"):
        notebooks = [Notebook(path) for path in sorted(root.glob(pattern))]
        with tempfile.TemporaryDirectory() as scratch:
            results = Path(scratch)
            if status := run_notebooks(notebooks, {}, results, default_jobs(), quiet=True):
                return status
            for notebook in notebooks:
                nbformat.write(cleaned(results / notebook.key / f"{notebook.key}.ipynb"), notebook.path)
                if pictures := sorted((results / notebook.key).glob("figures/*.png")):
                    shutil.rmtree(target := root / "figures" / notebook.key, ignore_errors=True)
                    target.mkdir(parents=True)
                    for picture in pictures:
                        shutil.copy(picture, target)
            if "assignments" not in pattern:
                (root / "docs" / "errata.md").write_text(errata_page(notebooks, results), encoding="utf-8")
    return 0


if __name__ == "__main__":
    raise SystemExit(refresh())
