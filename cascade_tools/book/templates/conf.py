"""Sphinx settings for the book."""

import html
import json
import re
from pathlib import Path
from typing import Any

from docutils import nodes

project = html_title = "Cascade reliability"
extensions = ["myst_nb", "sphinx-mathjax-offline"]
myst_enable_extensions = ["dollarmath"]
myst_dmath_double_inline = True
myst_heading_anchors = 3
nb_execution_mode = "off"
nb_render_markdown_format = "myst"
nb_code_prompt_show = "Show the code"
nb_code_prompt_hide = "Hide the code"
html_theme = "furo"
html_static_path = ["static"]
html_extra_path = ["extra"]
html_css_files = ["book.css"]
html_js_files = ["fit.js", "downloads.js"]
html_copy_source = html_show_copyright = False
# Sphinx fetches a result's context, which a browser forbids for pages on disk. context.js reads passages.js instead.
html_show_search_summary = False

_passages: dict[str, list[tuple[str, str]]] = {}


def _plain(node: nodes.Node) -> str:
    if isinstance(node, nodes.math):
        return re.sub(
            r"[\\{}]", "", re.sub(r"\\(?:[,;!]|left|right|bar|hat|t?frac|text|mathrm)", " ", node.astext())
        )
    if isinstance(node, nodes.raw):
        return html.unescape(re.sub(r"<[^>]*>", " " * ("<p" in node.astext()), node.astext()))
    return "".join(map(_plain, node.children)) if node.children else node.astext()


def _collect(app: Any, page: str, template: str, context: Any, doctree: nodes.document | None) -> None:
    """Keep each page's passages with their section's anchor: prose first, since the first that matches is shown."""
    if page == "search":
        app.add_js_file("passages.js")
        app.add_js_file("context.js")
    if doctree is not None:
        found = (
            node for kind in (nodes.paragraph, nodes.raw, nodes.literal_block) for node in doctree.findall(kind)
        )
        _passages[page] = [(_section(node), text) for node in found if (text := " ".join(_plain(node).split()))]


def _section(node: Any) -> str:
    while node is not None and not isinstance(node, nodes.section):
        node = node.parent
    return node["ids"][0] if node is not None else ""


def _write(app: Any, error: Exception | None) -> None:
    if error is None:
        Path(app.outdir, "_static", "passages.js").write_text(f"const PASSAGES = {json.dumps(_passages)};\n")


def _keep_formulas_as_written(app: Any, doctree: nodes.document) -> None:
    """Sphinx puts a formula of several lines in `split`, which forbids the equation's number."""
    for node in doctree.findall(nodes.math_block):
        if "\\tag" in node.astext() and not node.get("nowrap"):
            node[:] = [nodes.Text(f"\\[{node.astext()}\\]")]
            node["nowrap"] = node["no-wrap"] = True


def setup(app: Any) -> None:
    app.connect("doctree-read", _keep_formulas_as_written)
    app.connect("html-page-context", _collect)
    app.connect("build-finished", _write)
