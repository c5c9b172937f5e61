"""Single HTML pages that open offline. Every template extends base.html, and is escaped automatically."""

import base64
import functools
from pathlib import Path
from typing import Any

import jinja2

from cascade_tools import writing
from cascade_tools.pages.notebook_html import render_cells, render_markdown

TEMPLATES = Path(__file__).with_name("templates")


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


def write_page(path: Path, template: Path, *, title: str, **values: Any) -> None:
    page = _environment(template.parent).get_template(template.name).render(title=title, **values)
    with writing.replacing(path) as file:
        file.write(page.encode(errors="replace").decode())  # half a surrogate pair, which JSON allows, has no UTF-8
