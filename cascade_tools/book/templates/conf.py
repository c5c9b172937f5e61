"""Sphinx settings for the book."""

import html
import json
import re
from pathlib import Path
from typing import Any

from docutils import nodes
from sphinx.util.nodes import make_refnode

from cascade_tools.pages.mathml import FORMULA, typeset

project = html_title = "Cascade reliability"
extensions = ["myst_nb", "sphinx-mathjax-offline", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
extensions.append("sphinx.ext.githubpages")  # writes .nojekyll, without which GitHub Pages drops each _folder
default_role = "py:obj"
autodoc_typehints = "none"  # they are for a type checker, and would bury the names
napoleon_use_param = add_module_names = False
napoleon_custom_sections = [("Attributes", "params_style")]  # which allows several names in an entry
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
html_js_files = ["fit.js", "downloads.js", "navigation.js"]
html_copy_source = html_show_copyright = False
# Sphinx fetches a result's context, which a browser forbids for pages on disk. context.js reads passages.js instead.
html_show_search_summary = False

LONGEST_TERM = 4  # words; anything longer in bold is a statement
_passages: dict[str, list[dict[str, Any]]] = {}


def _text(node: Any, formulas: list[str]) -> str:
    """A formula stands as one private character, which context.js replaces by its MathML."""
    if isinstance(node, nodes.math):
        formulas.append(FORMULA.sub(typeset, f"${node.astext()}$"))
        return chr(0xE000 + len(formulas) - 1)
    if isinstance(node, nodes.raw):
        markup = FORMULA.sub("…", node.astext())
        return html.unescape(re.sub(r"<[^>]*>", " " if "<p" in markup else "", markup))
    separator = " · " if isinstance(node, nodes.row) else ""
    return separator.join(_text(child, formulas) for child in node.children) if node.children else node.astext()


def _terms(node: Any) -> str:
    """The words that a passage explains: those in bold or italics, or the first cell of a table's row."""
    if isinstance(node, nodes.row):
        return node.children[0].astext()
    if _depth(node) < 2:  # an introduction only announces what a section explains
        return ""
    stressed = (
        each.astext() for each in node.findall(lambda each: isinstance(each, nodes.strong | nodes.emphasis))
    )
    return " · ".join(words for words in stressed if len(words.split()) <= LONGEST_TERM)


def _depth(node: Any) -> int:
    """How many sections lie around a node. The page itself is the first."""
    if node is None:
        return 0
    return isinstance(node, nodes.section) + _depth(node.parent)


def _collect_passages(app: Any, doctree: Any, page: str) -> None:
    """Give each passage an anchor for search results. Prose comes first, since the first of equal matches is shown."""
    passages = _passages[page] = []
    for kind in (nodes.paragraph, nodes.row, nodes.title, nodes.raw, nodes.literal_block):
        for node in doctree.findall(kind):
            if isinstance(node.parent, nodes.entry):  # a cell alone says little, so its whole row is the passage
                continue
            if "cell_input" in node.parent["classes"] and node.parent.parent.tagname == "HideCodeCellNode":
                node["classes"].append("no-search")
                continue
            formulas: list[str] = []
            text = " ".join(_text(node, formulas).split())
            if not text:
                continue
            anchor = node if kind in (nodes.paragraph, nodes.row) else node.parent
            anchor["ids"] = anchor["ids"] or [f"passage-{len(passages)}"]
            heading = text if kind is nodes.title and _depth(node) > 1 else ""
            passages.append(
                {
                    "id": anchor["ids"][0],
                    "text": text,
                    "formulas": formulas,
                    "heading": heading,
                    "terms": _terms(node),
                }
            )


def _write_passages(app: Any, page: str, *_: Any) -> None:
    if page == "search":  # the last page to be written
        Path(app.outdir, "passages.js").write_text(f"const PASSAGES = {json.dumps(_passages)};\n")
        app.add_js_file("../passages.js")
        app.add_js_file("context.js")


def _link_names(app: Any, doctree: Any, page: str) -> None:
    """Link a public name in code type to its entry: in Markdown too, and whichever module it is in."""
    entries = app.env.domains["py"].get_objects()
    known = {name.split(".")[-1]: place for name, _, kind, *place, _ in entries if kind in ("class", "function")}
    for node in list(doctree.findall(nodes.literal)):
        if page.startswith("docs/") and isinstance(node.parent, nodes.paragraph) and node.astext() in known:
            home, anchor = known[node.astext()]
            node.parent.replace(node, make_refnode(app.builder, page, home, anchor, node.deepcopy()))


def _keep_formulas_as_written(app: Any, doctree: nodes.document) -> None:
    """Sphinx puts a formula of several lines in `split`, which forbids the equation's number."""
    for node in doctree.findall(nodes.math_block):
        if "\\tag" in node.astext() and not node.get("nowrap"):
            node[:] = [nodes.Text(f"\\[{node.astext()}\\]")]
            node["nowrap"] = node["no-wrap"] = True


def setup(app: Any) -> None:
    app.connect("doctree-read", _keep_formulas_as_written)
    app.connect("doctree-resolved", _link_names)
    app.connect("doctree-resolved", _collect_passages)
    app.connect("html-page-context", _write_passages)
