"""What is generated from runs and kept: executed notebooks, their figures, and the errata page.

`python -m cascade_tools.book.refresh` is `make refresh`, the only thing that rewrites them in the checkout.
"""

import shutil
import sys
import tempfile
from pathlib import Path

import nbformat

from cascade.reading import project_files
from cascade_tools.book.errata_page import audits, errata_page
from cascade_tools.running.parameters import ParameterisedNotebook
from cascade_tools.running.pool import default_jobs
from cascade_tools.running.run_command import run_notebooks

TIMINGS = ("papermill", "execution")


def cleaned(path: Path) -> nbformat.NotebookNode:
    """An executed notebook without timestamps, paths or widget state, so that two runs give the same file."""
    notebook = nbformat.read(path, 4)
    notebook.metadata = {"kernelspec": notebook.metadata.kernelspec, "language_info": {"name": "python"}}
    notebook.cells = [cell for cell in notebook.cells if "injected-parameters" not in cell.metadata.get("tags", [])]
    count = 0
    for cell in notebook.cells:
        cell.metadata = {key: value for key, value in cell.metadata.items() if value and key not in TIMINGS}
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


def refresh(chosen: list[Path]) -> int:
    """Rewrite the chosen notebooks and their figures; with none chosen, all of them and the errata page."""
    root = project_files.shipped()
    for pattern in ("notebooks/*.ipynb", "notebooks/assignments/*.ipynb"):
        paths = [path for path in sorted(root.glob(pattern)) if not chosen or any(map(path.samefile, chosen))]
        if not (notebooks := [ParameterisedNotebook(path) for path in paths]):
            continue
        with tempfile.TemporaryDirectory() as scratch:
            results = Path(scratch)
            if status := run_notebooks(notebooks, {}, results, default_jobs(), quiet=True):
                return status
            for notebook in notebooks:
                _keep(notebook, results / notebook.key, root / "figures" / notebook.key)
            if not chosen and "assignments" not in pattern:
                (root / "docs" / "errata.md").write_text(errata_page(audits(notebooks, results)), encoding="utf-8")
    return 0


def _keep(notebook: ParameterisedNotebook, run: Path, figures: Path) -> None:
    nbformat.write(cleaned(run / f"{notebook.key}.ipynb"), notebook.path)
    if pictures := sorted(run.glob("figures/*.png")):
        shutil.rmtree(figures, ignore_errors=True)
        figures.mkdir(parents=True)
        for picture in pictures:
            shutil.copy(picture, figures)


if __name__ == "__main__":
    raise SystemExit(refresh([Path(word) for word in sys.argv[1:]]))
