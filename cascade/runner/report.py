"""The report of a notebook that gives a summary: a page to forward, without the code."""

import json
from pathlib import Path

from cascade.runner.pages import write_page
from cascade.runner.runs import SUMMARY


def write_report(folder: Path, notebook: Path) -> None:
    """`folder` holds what the run saved, and `notebook` is the executed notebook."""
    write_page(
        folder / "report.html",
        "report.html",
        title="Cascade reliability report",
        answer=(folder / SUMMARY).read_text(encoding="utf-8").splitlines(),
        cells=json.loads(notebook.read_bytes())["cells"],
    )
