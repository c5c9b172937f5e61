"""An executed notebook as a chapter of the book: without what needs a kernel, and with its files to download."""

import base64
import html
import json
import re
import shutil
from collections.abc import Iterator
from pathlib import Path
from urllib.parse import quote

import nbformat
from nbformat import NotebookNode

from cascade_tools.book.refresh import cleaned
from cascade_tools.running.parameters import ParameterisedNotebook

LIVE_ONLY = {"remove-cell", "nbval-ignore-output"}
WIDGET = "application/vnd.jupyter.widget-view+json"
ONE_PANEL = 700  # pixels; a wider figure scrolls on a phone
FORMATS = {
    "tables": {"CSV": ".csv", "LaTeX": ".float.tex"},
    "figures": {"PDF": ".pdf", "PNG": ".png", "its points as CSV": ".csv"},
}
_LINK = re.compile(r"\[([^\[\]]*)\]\((?:([\w./-]+)\.ipynb)?(#[^)\s]+)?\)")


def write_chapter(notebook: ParameterisedNotebook, run: Path, source: Path) -> None:
    """The chapter goes to source/notebooks, and its files to source/extra, which Sphinx copies to the site."""
    chapter = cleaned(run / f"{notebook.key}.ipynb")
    files = source / "extra" / "downloads" / notebook.key
    files.mkdir(parents=True)
    nbformat.write(chapter, files / notebook.path.name)
    _gather(run, files)
    url = f"../downloads/{quote(notebook.key)}"
    chapter.cells = [cell for cell in chapter.cells if not _needs_a_kernel(cell)]
    for cell in chapter.cells:
        if cell.cell_type == "markdown":
            cell.source = _linked(cell.source)
        elif cell.cell_type == "code":
            cell.outputs = list(_with_downloads(cell.outputs, url))
    _anchor_findings(chapter.cells)
    link = f'<a download href="{url}/{quote(notebook.path.name)}">the notebook</a>'
    offer = f'<p class="downloads">Download {link}, to run it with your own parameters.</p>'
    chapter.cells.insert(1, nbformat.v4.new_markdown_cell(offer))
    chapter.cells += _tables_not_shown(chapter.cells, files, url)
    nbformat.write(chapter, source / "notebooks" / notebook.path.name)


def _gather(run: Path, files: Path) -> None:
    """Copy a run's tables and figures, and repeat everything in one script, which downloads.js explains."""
    for kind in FORMATS:
        if (run / kind).is_dir():
            shutil.copytree(run / kind, files / kind)
    paths = (path for path in sorted(files.rglob("*")) if path.is_file())
    packed = {path.relative_to(files).as_posix(): base64.b64encode(path.read_bytes()).decode() for path in paths}
    (files / "files.js").write_text(f"window.FILES = {json.dumps(packed)};\n", encoding="utf-8")


def opening_list(notebook: ParameterisedNotebook) -> str:
    """The findings that a paper's notebook opens with, for the home page."""
    opening = next((text for kind, text in notebook.sources if kind == "markdown"), "")
    points = "\n".join(re.findall(r"^- .*(?:\n  .*)*", opening, re.MULTILINE))
    return _linked(points, "notebooks/", notebook.path.stem)


def _needs_a_kernel(cell: NotebookNode) -> bool:
    has_widget = any(WIDGET in output.get("data", {}) for output in cell.get("outputs", []))
    return has_widget or bool(LIVE_ONLY & set(cell.metadata.get("tags", [])))


def _linked(markdown: str, folder: str = "", here: str = "") -> str:
    """Links into notebooks as HTML, since Sphinx cannot see an anchor inside an output."""

    def link(match: re.Match[str]) -> str:
        text, page, anchor = match.groups("")
        if not (anchor or (page and folder)):
            return match[0]
        if not re.match(r"#(table|figure-|erratum-)", anchor):  # a heading, which Jupyter spells with its capitals
            anchor = re.sub(r"[^\w#-]", "", anchor).lower()
        target = f"{folder}{page or here}.html" if page or here else ""
        return f'<a href="{target}{anchor}">{text}</a>'

    return _LINK.sub(link, markdown)


def _anchor_findings(cells: list[NotebookNode]) -> None:
    """The first cell tagged `erratum:ID` is where the errata page sends its reader."""
    seen: set[str] = set()
    for cell in list(cells):
        names = [name for name in _errata_in(cell.metadata.get("tags", [])) if name not in seen]
        if names:
            seen.update(names)
            anchors = "".join(f'<span id="finding-{html.escape(name)}"></span>' for name in names)
            cells.insert(cells.index(cell), nbformat.v4.new_markdown_cell(f"<div>{anchors}</div>"))


def _errata_in(tags: list[str]) -> list[str]:
    return [tag.removeprefix("erratum:") for tag in tags if tag.startswith("erratum:")]


def _with_downloads(outputs: list[NotebookNode], url: str) -> Iterator[NotebookNode]:
    for output in outputs:
        forms, about = output.get("data", {}), output.get("metadata", {}).get("cascade", {})
        if "text/markdown" in forms:
            forms["text/markdown"] = _linked(forms["text/markdown"])
        if name := about.get("table"):
            forms["text/html"] += f'<p class="downloads">Download this table: {_links(url, "tables", name)}</p>'
        elif name := about.get("figure"):
            image = f'<img src="{url}/figures/{quote(name)}.png" alt="{html.escape(forms["text/plain"])}">'
            width = int.from_bytes(base64.b64decode(forms["image/png"])[16:20])  # in a PNG's header
            kind = "picture wide" if width > ONE_PANEL else "picture"
            output.data = {"text/html": f'<div class="{kind}" id="figure-{html.escape(name)}">{image}</div>'}
        elif name := about.get("caption"):
            forms["text/html"] = re.sub(r' id=".*?"', "", forms["text/html"], count=1)  # the picture has it
            forms["text/html"] += f'<p class="downloads">Download this figure: {_links(url, "figures", name)}</p>'
        yield output


def _links(url: str, kind: str, name: str) -> str:
    links = (
        f'<a download href="{url}/{kind}/{quote(name)}{end}">{text}</a>' for text, end in FORMATS[kind].items()
    )
    return " · ".join(links)


def _tables_not_shown(cells: list[NotebookNode], files: Path, url: str) -> list[NotebookNode]:
    outputs = (output for cell in cells for output in cell.get("outputs", []))
    shown = {output.get("metadata", {}).get("cascade", {}).get("table") for output in outputs}
    items = []
    for path in sorted(files.glob("tables/*.float.tex")):
        if (name := path.name.removesuffix(".float.tex")) not in shown:
            caption = (
                path.with_name(f"{name}.tex").read_text(encoding="utf-8").partition("\n")[0].removeprefix("% ")
            )
            items.append(f"<li>{html.escape(caption)}: {_links(url, 'tables', name)}</li>")
    listing = f'<div class="downloads"><p>More tables to download:</p><ul>{"".join(items)}</ul></div>'
    return [nbformat.v4.new_markdown_cell(listing)] if items else []
