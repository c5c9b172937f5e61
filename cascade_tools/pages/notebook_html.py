"""Notebook cells as their author saw them, as HTML that runs no script and makes no request."""

import base64
import functools
import html
import re
from collections.abc import Iterable, Mapping
from itertools import groupby
from typing import Any
from urllib.parse import unquote

import nh3
from markdown_it import MarkdownIt
from markupsafe import Markup
from pygments import highlight
from pygments.formatters import HtmlFormatter
from pygments.lexers.python import PythonLexer

from cascade_tools.pages.mathml import FORMULA, typeset
from cascade_tools.pages.table_frame import framed

MOST_CHARACTERS = 50_000  # of one text; the middle of a longer one is left out
IMAGES = ("image/png", "image/jpeg", "image/gif", "image/webp", "image/svg+xml")
_MATHML = """math menclose mfrac mi mn mo mover mpadded mphantom mroot mrow mspace msqrt mstyle msub msubsup msup
    mtable mtd mtext mtr munder munderover"""
_ATTRIBUTES = """id style title align colspan rowspan start open accent columnalign depth display displaystyle fence form
    largeop linethickness lspace mathcolor mathvariant maxsize minsize movablelimits notation rspace scriptlevel
    stretchy"""
# Nothing that could move, hide or cover the page around the cell.
_STYLES = "color background-color font-style font-weight text-align text-decoration vertical-align"
_ID_PREFIX = "cell-"  # a cell may link to another, and cannot take an anchor of the page
# A formula's number, between two characters of Unicode's private area.
_PLACEHOLDER = re.compile("\ue000(\\d+)\ue001")
_INEQUALITIES = re.compile(r"<(?!details )\w+( \w+)+>")  # as in X<kY and Y>0; a tag's attributes have values
_SOMETHING_VISIBLE = re.compile(r"<img|(^|>)\s*[^<\s]")  # an image, or text outside the tags
_ATTACHMENT = re.compile(r"""src=(["'])attachment:(.*?)\1""")
_CODE_OR_TAG = re.compile(r"(<code\b.*?</code>|<[^<>]*>)", re.DOTALL)
_TERMINAL_CODE = re.compile(r"\x1b\[[\d;?]*[A-Za-z]")

Links = Mapping[str, str] | None  # for a relative address in Markdown, the one to write in its place


def render_cells(cells: Iterable[Mapping[str, Any]], code: bool = True, links: Links = None) -> Markup:
    """Cells, from nbformat or straight from the file's JSON. With `code=False`, only prose and outputs."""
    parts = []
    for cell in cells:
        try:
            parts.append(_cell(cell, code, links))
        except (AttributeError, KeyError, TypeError, ValueError):
            parts.append(_note("This cell is damaged, and cannot be shown."))
    return Markup("\n".join(f'<div class="cell">{part}</div>' for part in parts if part))


def render_markdown(text: str, attachments: Mapping[str, Any] | None = None, links: Links = None) -> Markup:
    """Markdown with its mathematics typeset and its pasted images in place."""
    images = {name: _image_uri(bundle) for name, bundle in (attachments or {}).items()}

    def pasted(match: re.Match[str]) -> str:
        name = html.unescape(match[2])
        return f'src="{html.escape(images.get(name) or images.get(unquote(name), ""))}"'

    with_images = _ATTACHMENT.sub(pasted, _markdown(text))
    return Markup(_inert(with_images, links))


def _cell(cell: Mapping[str, Any], code: bool, links: Links) -> str:
    source = _text(cell.get("source", ""))
    if cell["cell_type"] == "markdown":
        return render_markdown(source, cell.get("attachments"), links)
    if cell["cell_type"] != "code":
        return _plain(source)
    return (_code(cell, source) if code else "") + _outputs(cell.get("outputs", []))


def _code(cell: Mapping[str, Any], source: str) -> str:
    if not source.strip():
        return ""
    is_folded = cell.get("metadata", {}).get("jupyter", {}).get("source_hidden")
    if is_folded:
        return f'<details><summary class="muted">Code</summary>{_highlighted(source)}</details>'
    return _highlighted(source)


def _outputs(outputs: Iterable[Mapping[str, Any]]) -> str:
    """Jupyter stores a stream in pieces, which are joined here. Only a stream has a name."""
    parts: list[str] = []
    for stream, group in groupby(outputs, lambda output: output.get("name")):
        if stream is None:
            parts += map(_output, group)
        else:
            text = "".join(_text(piece["text"]) for piece in group)
            parts.append(_plain(text, "stderr" if stream == "stderr" else ""))
    return "".join(parts)


def _output(output: Mapping[str, Any]) -> str:
    if output["output_type"] == "error":
        lines = output.get("traceback") or [f"{output['ename']}: {output['evalue']}"]
        return _plain("\n".join(lines), "error")
    data = output["data"]
    plain = _text(data.get("text/plain", ""))
    if "application/vnd.jupyter.widget-view+json" in data:
        return _note("An interactive control stands here when the notebook is open in Jupyter.")
    if "text/html" in data:
        shown = _inert(_text(data["text/html"]))
        if _SOMETHING_VISIBLE.search(shown):  # HTML that was only a script gives way to the next form
            return shown
    for kind in ("text/markdown", "text/latex"):
        if kind in data:
            return render_markdown(_text(data[kind]))
    if uri := _image_uri(data):
        return f'<img src="{html.escape(uri)}" alt="{html.escape(plain)}">'
    return _plain(plain) if plain else _note("This output needs Jupyter to be shown.")


def _text(stored: str | list[str]) -> str:
    return "".join(stored).encode(errors="replace").decode()


def _shortened(text: str) -> str:
    if (extra := len(text) - MOST_CHARACTERS) <= 0:
        return text
    half = MOST_CHARACTERS // 2
    return f"{text[:half]}\n\n[{extra:,} characters are left out here]\n\n{text[-half:]}"


def _plain(text: str, kind: str = "") -> str:
    lines = _TERMINAL_CODE.sub("", _shortened(text)).split("\n")
    shown = "\n".join(line.rstrip("\r").rpartition("\r")[2] for line in lines)  # a progress bar's last state
    return f'<pre class="output {kind}">{html.escape(shown)}</pre>' if shown.strip() else ""


def _note(text: str) -> str:
    return f'<p class="muted">{text}</p>'


def _image_uri(bundle: Mapping[str, Any]) -> str:
    """As an image's source, even SVG runs no script."""
    for kind in IMAGES:
        if kind in bundle:
            content = _text(bundle[kind])
            encoded = base64.b64encode(content.encode()).decode() if "<" in content else "".join(content.split())
            return f"data:{kind};base64,{encoded}"
    return ""


@functools.lru_cache(maxsize=512)  # the runs of a sweep share their code and prose
def _highlighted(source: str) -> str:
    tokens = highlight(_shortened(source), PythonLexer(), HtmlFormatter(nowrap=True))
    return f'<pre class="code">{tokens}</pre>'


@functools.lru_cache(maxsize=512)
def _markdown(text: str) -> str:
    """As Jupyter does, hide the formulas from the Markdown parser, which would take _ and * for emphasis."""
    formulas: list[re.Match[str]] = []

    def hide(match: re.Match[str]) -> str:
        if match["code"]:
            return match[0]
        formulas.append(match)
        return f"\ue000{len(formulas) - 1}\ue001"

    def restore(part: str, as_code: bool) -> str:
        show = (lambda formula: html.escape(formula[0])) if as_code else typeset
        return _PLACEHOLDER.sub(lambda found: show(formulas[int(found[1])]), part)

    if "data:image" not in text:  # an embedded image is long, and must stay whole
        text = _shortened(text)
    hidden = FORMULA.sub(hide, text.replace("\ue000", ""))
    page = MarkdownIt("commonmark").enable(["table", "strikethrough"]).render(hidden)
    page = _INEQUALITIES.sub(lambda found: html.escape(found[0]), page)
    parts = _CODE_OR_TAG.split(page)  # prose at the even places, and code or a tag at the odd ones
    return "".join(restore(part, as_code=index % 2 == 1) for index, part in enumerate(parts))


def _kept_value(links: Mapping[str, str], tag: str, attribute: str, value: str) -> str | None:
    if attribute == "id":
        return _ID_PREFIX + value
    if attribute == "src":
        return value if value.startswith("data:image/") else None
    if attribute == "href" and value.startswith("#"):
        return f"#{_ID_PREFIX}{value[1:]}"
    if attribute == "href":  # a relative link leads nowhere from where the page is saved
        return value if value.startswith(("https://", "http://", "mailto:")) else links.get(value.partition("#")[0])
    return value


def _inert(untrusted: str, links: Links = None) -> str:
    clean = nh3.clean(
        untrusted,
        tags=nh3.ALLOWED_TAGS | {"font", "tfoot", *_MATHML.split()},
        attributes={
            "*": set(_ATTRIBUTES.split()),
            "a": {"href"},
            "font": {"color"},
            "img": {"src", "alt", "width"},
            "mspace": {"width"},
        },
        allowed_classes={"span": {"formula"}},
        attribute_filter=functools.partial(_kept_value, links or {}),
        url_schemes={"data", "http", "https", "mailto"},
        filter_style_properties=set(_STYLES.split()),
    )
    return framed(clean)
