"""Single HTML pages that open offline. Every template extends base.html, and is escaped automatically."""

import base64
import functools
import html
import re
from pathlib import Path
from typing import Any

import jinja2

from cascade_tools import writing
from cascade_tools.pages.notebook_html import render_cells, render_markdown

TEMPLATES = Path(__file__).with_name("templates")
LONGEST_WORD = 28  # a longer one is no number, and may be broken across lines
MOST_PRINTED_CHARACTERS = 190  # in a table's row, at the smallest type that is still legible on A4
_CELL = re.compile(r"<t[dh]\b[^>]*>(?P<content>.*?)</t[dh]>", re.DOTALL)


def data_uri(png: bytes) -> str:
    return f"data:image/png;base64,{base64.b64encode(png).decode()}"


@functools.cache
def _environment(folder: Path) -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader([folder, TEMPLATES]),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {"cells": render_cells, "markdown": render_markdown, "data_uri": data_uri}
    return environment


def render_page(template: Path, *, title: str, **values: Any) -> str:
    page = _environment(template.parent).get_template(template.name).render(title=title, **values)
    return re.sub(r"<table\b(?:(?!<table\b).)*?</table>", _fitted, page, flags=re.DOTALL)


def write_page(path: Path, template: Path, *, title: str, **values: Any) -> None:
    with writing.replacing(path) as file:
        # Half of a surrogate pair, which JSON allows, has no UTF-8.
        file.write(render_page(template, title=title, **values).encode(errors="replace").decode())


def _fitted(table: re.Match[str]) -> str:
    """A table in a frame that tells the style sheet how wide it is, since no script may measure it."""
    widths: dict[int, int] = {}
    for row in table[0].split("</tr>"):
        for column, cell in enumerate(_CELL.finditer(row)):
            widths[column] = max(widths.get(column, 0), min(_longest_word(cell["content"]), LONGEST_WORD) + 2)
    framed, characters = _CELL.sub(_breakable, table[0]), sum(widths.values()) or 1
    if characters <= MOST_PRINTED_CHARACTERS:
        return f'<div class="table" style="--characters:{characters}">{framed}</div>'
    return f'<div class="table folded" style="--characters:{characters};--widest:{max(widths.values())}">{framed}</div>'


def _longest_word(content: str) -> int:
    text = html.unescape(re.sub(r"<[^>]*>", "", re.sub(r"<(br|p|div|li)\b", r" \g<0>", content)))
    return max(map(len, re.split(r"[ \t\r\n]+", text)))


def _breakable(cell: re.Match[str]) -> str:
    return f"{cell[0][:3]} data-long{cell[0][3:]}" if _longest_word(cell["content"]) > LONGEST_WORD else cell[0]
