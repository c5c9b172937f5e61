"""`cascade book`: run the notebooks, and let Sphinx make an offline site of them, the errata and the manual."""

import shutil
import subprocess
import sys
from pathlib import Path

from cascade.reading import project_files
from cascade_tools import writing
from cascade_tools.book.chapters import download_link, write_chapter, write_files_script
from cascade_tools.book.errata_page import audits, errata_page, summary
from cascade_tools.book.wheel import EXAMPLE_DATA, WHEEL, write_wheel
from cascade_tools.extras import require
from cascade_tools.running import output_folder
from cascade_tools.running.parameters import ParameterisedNotebook
from cascade_tools.running.run_command import run_notebooks

PARTS = {
    "The primer": ["primer"],
    "The five papers": list(project_files.PAPERS),
    "Further models": ["beyond", "laws", "life", "sharing", "margins"],
    "Working with data": ["assess", "akash", "censored", "nonparametric"],
}


def build_book(out: Path, jobs: int) -> int:
    require("book", "sphinx", "myst_nb", "furo", "sphinx-mathjax-offline")
    notebooks = book_notebooks()
    with writing.sole_writer(out) as scratch:
        output_folder.refuse_other_command(out, "book")
        output_folder.refuse_foreign(out, ["index.html"])
        print(f"Running {len(notebooks)} notebooks, so that every page is current", flush=True)
        results = scratch / "results"
        source = scratch / "source"
        site = scratch / "site"
        if status := run_notebooks(notebooks, {}, results, jobs, quiet=True):
            return status
        write_source(notebooks, results, source)
        sphinx = [sys.executable, "-m", "sphinx", "-q", "-b", "html", "-d", scratch / "cache", source, site]
        if subprocess.run(list(map(str, sphinx))).returncode:
            return 1
        output_folder.publish(site, out, {"command": "book", "status": "ok"})
    print(f"Open {out / 'index.html'}")
    return 0


def book_notebooks() -> list[ParameterisedNotebook]:
    """Ours in reading order, then the user's own papers."""
    keys = [project_files.key_of(path) for path in sorted(project_files.shipped().glob("notebooks/*.ipynb"))]
    for key, path in project_files.notebooks().items():
        if key not in keys and (path.parents[1] / "data" / "published" / key).is_dir():
            keys.append(key)
    return [ParameterisedNotebook(key) for key in keys]


def write_source(notebooks: list[ParameterisedNotebook], results: Path, source: Path) -> None:
    """All that Sphinx reads, from the runs in `results`."""
    shutil.copytree(Path(__file__).with_name("templates"), source)
    shutil.copytree(project_files.shipped() / "docs", source / "docs", dirs_exist_ok=True)
    papers = audits(notebooks, results)
    (source / "docs" / "errata.md").write_text(errata_page(papers, in_book=True), encoding="utf-8")
    for notebook in notebooks:
        write_chapter(notebook, results / notebook.key, source)
    _offer_package(source, [each.paper.folder for each in papers])
    _replace(source / "index.md", "$chapters", _contents(notebooks))
    _replace(source / "index.md", "$summary", summary(papers, "notebooks"))


def _contents(notebooks: list[ParameterisedNotebook]) -> str:
    """A table of contents for each part of the book. The user's own papers come last."""
    pages = {each.key: f"notebooks/{each.path.stem}" for each in notebooks}
    parts = {title: [pages.pop(key) for key in keys] for title, keys in PARTS.items()}
    parts["More papers"] = list(pages.values())
    tables = (
        ["```{toctree}", f":caption: {title}", ":maxdepth: 1", "", *part, "```"]
        for title, part in parts.items()
        if part
    )
    return "\n\n".join("\n".join(lines) for lines in tables)


def _offer_package(source: Path, papers: list[Path]) -> None:
    files = source / "extra" / "downloads" / "_package"
    files.mkdir()
    write_wheel(files, papers)
    for name in EXAMPLE_DATA:
        shutil.copy(project_files.own_data(name), files)
    write_files_script(files)
    offered = {WHEEL: "The package, with the notebooks and their data", **EXAMPLE_DATA}
    links = (f"- {words}: {download_link(files, name, name)}" for name, words in offered.items())
    _replace(source / "docs" / "install.md", "<!-- downloads -->", "\n".join(links))


def _replace(page: Path, marker: str, text: str) -> None:
    page.write_text(page.read_text(encoding="utf-8").replace(marker, text), encoding="utf-8")
