"""An executed notebook as a chapter of the book: without what needs a kernel, and with its files to download."""

import base64
import html
import json
import re
import shutil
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
_LINK = re.compile(r"\[([^\[\]]*)\]\((?:([\w./-]+)\.ipynb)?(#[^)\s]+)\)")


def write_chapter(notebook: ParameterisedNotebook, run: Path, source: Path) -> None:
    """The chapter goes to source/notebooks, and its files to source/extra, which Sphinx copies to the site."""
    chapter = cleaned(run / f"{notebook.key}.ipynb")
    files = source / "extra" / "downloads" / notebook.key
    files.mkdir(parents=True)
    nbformat.write(chapter, files / notebook.path.name)
    for kind in FORMATS:
        if (run / kind).is_dir():
            shutil.copytree(run / kind, files / kind)
    write_files_script(files)
    chapter.cells = [cell for cell in chapter.cells if not _needs_a_kernel(cell)]
    for cell in chapter.cells:
        if cell.cell_type == "markdown":
            cell.source = _LINK.sub(_as_html, cell.source)
        for output in cell.get("outputs", []):
            _add_downloads(output, files)
    _anchor_findings(chapter.cells)
    link = download_link(files, notebook.path.name, "the notebook")
    offer = f'<p class="downloads">Download {link}, and <a href="../docs/install.html">run it yourself</a>.</p>'
    chapter.cells.insert(1, nbformat.v4.new_markdown_cell(offer))
    chapter.cells += _tables_not_shown(chapter.cells, files)
    (source / "notebooks").mkdir(exist_ok=True)
    nbformat.write(chapter, source / "notebooks" / notebook.path.name)


def write_files_script(files: Path) -> None:
    """Repeat a folder's files in one script, which downloads.js explains."""
    paths = (path for path in sorted(files.rglob("*")) if path.is_file())
    packed = {path.relative_to(files).as_posix(): base64.b64encode(path.read_bytes()).decode() for path in paths}
    (files / "files.js").write_text(f"window.FILES = {json.dumps(packed)};\n", encoding="utf-8")


def _needs_a_kernel(cell: NotebookNode) -> bool:
    has_widget = any(WIDGET in output.get("data", {}) for output in cell.get("outputs", []))
    return has_widget or bool(LIVE_ONLY & set(cell.metadata.get("tags", [])))


def _as_html(link: re.Match[str]) -> str:
    """A link to a place in a notebook, as HTML, since Sphinx cannot see an anchor inside an output."""
    text, page, anchor = link.groups("")
    if not re.match(r"#(table|figure-|erratum-)", anchor):  # a heading, which Jupyter spells with its capitals
        anchor = re.sub(r"[^\w#-]", "", anchor).lower()
    return f'<a href="{page}.html{anchor}">{text}</a>' if page else f'<a href="{anchor}">{text}</a>'


def _anchor_findings(cells: list[NotebookNode]) -> None:
    """The first cell tagged `erratum:ID` is where the errata page sends its reader."""
    seen: set[str] = set()
    for cell in list(cells):
        if new := {tag for tag in cell.metadata.get("tags", []) if tag.startswith("erratum:")} - seen:
            seen |= new
            spans = (
                f'<span id="finding-{html.escape(tag.removeprefix("erratum:"))}"></span>' for tag in sorted(new)
            )
            cells.insert(cells.index(cell), nbformat.v4.new_markdown_cell(f"<div>{''.join(spans)}</div>"))


def _add_downloads(output: NotebookNode, files: Path) -> None:
    forms = output.get("data", {})
    about = output.get("metadata", {}).get("cascade", {})
    if "text/markdown" in forms:
        forms["text/markdown"] = _LINK.sub(_as_html, forms["text/markdown"])
    if "model" in about:
        words = "Download the values of the paper's formula, which are not right for the stated model"
        forms["text/html"] += _offer(words, files, "tables", about["table"])
        forms["text/html"] += _offer("Download the stated model's values", files, "tables", about["model"])
    elif name := about.get("table"):
        forms["text/html"] += _offer("Download this table", files, "tables", name)
    elif name := about.get("figure"):
        url = quote(f"../downloads/{files.name}/figures/{name}.png")
        image = f'<img src="{url}" alt="{html.escape(forms["text/plain"])}">'
        width = int.from_bytes(base64.b64decode(forms["image/png"])[16:20])  # in a PNG's header
        kind = "picture wide" if width > ONE_PANEL else "picture"
        output.data = {"text/html": f'<div class="{kind}" id="figure-{html.escape(name)}">{image}</div>'}
    elif name := about.get("caption"):
        forms["text/html"] = re.sub(r' id=".*?"', "", forms["text/html"], count=1)  # the picture has it
        forms["text/html"] += _offer("Download this figure", files, "figures", name)


def _offer(words: str, files: Path, kind: str, name: str) -> str:
    """Links to the formats that exist. A labelled copy carries the table's warning, so it is preferred."""
    links = []
    for text, ending in FORMATS[kind].items():
        paths = (f"{kind}/labelled/{name}{ending}", f"{kind}/{name}{ending}")
        links += [download_link(files, path, text) for path in paths if (files / path).is_file()][:1]
    return f'<p class="downloads">{html.escape(words)}: {" · ".join(links)}</p>'


def download_link(files: Path, path: str, text: str) -> str:
    return f'<a download href="../downloads/{quote(files.name)}/{quote(path)}">{text}</a>'


def _tables_not_shown(cells: list[NotebookNode], files: Path) -> list[NotebookNode]:
    abouts = [output.get("metadata", {}).get("cascade", {}) for cell in cells for output in cell.get("outputs", [])]
    shown = {about.get(role) for about in abouts for role in ("table", "model")}
    offers = ""
    for path in sorted(files.glob("tables/*.float.tex")):
        if (name := path.name.removesuffix(".float.tex")) not in shown:
            caption = path.with_name(f"{name}.tex").read_text(encoding="utf-8").partition("\n")[0]
            offers += _offer(caption.removeprefix("% ").rstrip("."), files, "tables", name)
    listing = f'<div><p class="downloads">More tables to download:</p>{offers}</div>'
    return [nbformat.v4.new_markdown_cell(listing)] if offers else []
