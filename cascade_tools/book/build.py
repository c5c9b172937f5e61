"""`cascade book`: run the notebooks, and let Sphinx make an offline site of them, the errata and the manual."""

import re
import shutil
import string
import subprocess
import sys
from pathlib import Path

from cascade import locations
from cascade_tools import writing
from cascade_tools.book.chapters import opening_list, write_chapter
from cascade_tools.book.errata_page import audits, errata_page, summary
from cascade_tools.book.reference_page import reference_page
from cascade_tools.extras import require
from cascade_tools.running import records
from cascade_tools.running.parameters import ParameterisedNotebook
from cascade_tools.running.run_command import run_notebooks

# The manual's reading order. A page of docs/ that is not named here comes between the two.
FIRST = ("systems", "laws", "measurements", "estimation", "assess", "running", "new-paper", "classroom")
LAST = ("reference", "benchmarks", "development")


def build_book(out: Path, jobs: int) -> int:
    require("book", "sphinx", "myst_nb", "furo", "sphinx-mathjax-offline")
    notebooks = book_notebooks()
    with writing.sole_writer(out) as scratch:
        records.refuse_other_command(out, "book")
        records.refuse_foreign(out, ["index.html"])
        print(f"Running {len(notebooks)} notebooks, so that every page is current", flush=True)
        results, source, site = scratch / "results", scratch / "source", scratch / "site"
        if status := run_notebooks(notebooks, {}, results, jobs, quiet=True):
            return status
        write_source(notebooks, results, source)
        sphinx = [sys.executable, "-m", "sphinx", "-q", "-b", "html", "-d", scratch / "cache", source, site]
        if subprocess.run(list(map(str, sphinx))).returncode:
            return 1
        records.publish(site, out, {"command": "book", "status": "ok"})
    print(f"Open {out / 'index.html'}")
    return 0


def book_notebooks() -> list[ParameterisedNotebook]:
    """Ours in reading order, then the user's own papers."""
    keys = [locations.key_of(path) for path in sorted(locations.shipped().glob("notebooks/*.ipynb"))]
    keys += [
        key
        for key, path in locations.notebooks().items()
        if key not in keys and (path.parents[1] / "data" / "published" / key).is_dir()
    ]
    return [ParameterisedNotebook(key) for key in keys]


def write_source(notebooks: list[ParameterisedNotebook], results: Path, source: Path) -> None:
    """All that Sphinx reads, from the runs in `results`."""
    shutil.copytree(Path(__file__).with_name("templates"), source)
    shutil.copytree(locations.shipped() / "docs", source / "docs")
    _copy_linked_files(source)
    (source / "docs" / "errata.md").write_text(errata_page(notebooks, results, in_book=True), encoding="utf-8")
    (source / "docs" / "reference.md").write_text(reference_page(), encoding="utf-8")
    (source / "notebooks").mkdir()
    for notebook in notebooks:
        write_chapter(notebook, results / notebook.key, source)
    (source / "index.md").write_text(_home_page(notebooks, results, source), encoding="utf-8")


def _copy_linked_files(source: Path) -> None:
    """A file of the package that the manual links to becomes a download."""
    for page in sorted(source.glob("docs/*.md")):
        for name in re.findall(r"\]\(\.\./(cascade\w*/[\w/]+\.\w+)\)", page.read_text(encoding="utf-8")):
            if (locations.PACKAGE.parent / name).is_file():
                (source / name).parent.mkdir(parents=True, exist_ok=True)
                shutil.copy(locations.PACKAGE.parent / name, source / name)


def _home_page(notebooks: list[ParameterisedNotebook], results: Path, source: Path) -> str:
    papers = audits(notebooks, results)
    findings = [
        f"### [{each.paper.citation}](notebooks/{each.notebook.path.name})\n\n{opening_list(each.notebook)}"
        for each in papers
    ]
    others = sorted({path.stem for path in source.glob("docs/*.md")} - {*FIRST, *LAST, "errata"})
    manual = [f"docs/{name}" for name in (*FIRST, *others, *LAST) if (source / "docs" / f"{name}.md").exists()]
    parts = {
        "summary": summary(papers, "notebooks", brief=True),
        "findings": "\n\n".join(findings),
        "notebooks": "\n".join(f"notebooks/{notebook.path.stem}" for notebook in notebooks),
        "manual": "\n".join(manual),
    }
    return string.Template((source / "index.md").read_text(encoding="utf-8")).safe_substitute(parts)
