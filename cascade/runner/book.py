"""`cascade book`: run the notebooks, and let Sphinx make an offline site of them, the errata and the manual."""

import importlib.util
import shutil
import subprocess
import sys
from pathlib import Path

import nbformat

from cascade import locations
from cascade.errors import InputError
from cascade.files import writing
from cascade.runner import records
from cascade.runner.batch import run_notebooks
from cascade.runner.errata_page import errata_page
from cascade.runner.parameters import ParameterisedNotebook
from cascade.runner.refresh import cleaned
from cascade.runner.starters import TEMPLATES

MANUAL = ("systems", "measurements", "running", "new-paper", "classroom", "benchmarks", "development")


def build_book(out: Path, jobs: int) -> int:
    if not all(map(importlib.util.find_spec, ("sphinx", "myst_nb", "furo", "sphinx-mathjax-offline"))):
        raise InputError("the book needs its extra: pip install '.[book]' in the checkout")
    # Ours in reading order, then the user's own papers.
    found = locations.notebooks()
    keys = [locations.key_of(path) for path in sorted(locations.shipped().glob("notebooks/*.ipynb"))]
    keys += [
        key
        for key, path in found.items()
        if key not in keys and (path.parents[1] / "data" / "published" / key).is_dir()
    ]
    notebooks = [ParameterisedNotebook(key) for key in keys]
    with writing.sole_writer(out) as scratch:
        records.refuse_other_command(out, "book")
        records.refuse_foreign(out, ["index.html"])
        print(f"Running {len(notebooks)} notebooks, so that every page is current", flush=True)
        results, source, site = scratch / "results", scratch / "source", scratch / "site"
        if status := run_notebooks(notebooks, {}, results, jobs, quiet=True):
            return status
        shutil.copytree(TEMPLATES / "book", source)
        shutil.copytree(locations.shipped() / "docs", source / "docs")
        (source / "docs" / "errata.md").write_text(errata_page(notebooks, results), encoding="utf-8")
        (source / "notebooks").mkdir()
        for notebook in notebooks:
            executed = cleaned(results / notebook.key / f"{notebook.key}.ipynb")
            nbformat.write(executed, source / "notebooks" / notebook.path.name)
        pages = {
            "Notebooks": [f"notebooks/{notebook.path.stem}" for notebook in notebooks],
            "Findings": ["docs/errata"],
            "Manual": [f"docs/{name}" for name in MANUAL],
        }
        with (source / "index.md").open("a", encoding="utf-8") as index:
            for caption, names in pages.items():
                index.write(
                    "\n".join(["\n```{toctree}", f":caption: {caption}", ":maxdepth: 1", "", *names, "```\n"])
                )
        sphinx = [sys.executable, "-m", "sphinx", "-q", "-b", "html", "-d", scratch / "cache", source, site]
        if subprocess.run(list(map(str, sphinx))).returncode:
            return 1
        records.publish(site, out, {"command": "book", "status": "ok"})
    print(f"Open {out / 'index.html'}")
    return 0
