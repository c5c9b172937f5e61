"""A table as HTML. It holds no random id, so nbval can compare it."""

import html
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

SHORT_TEXT = 12  # characters; a column of no more is never wrapped
_NUMERAL = re.compile(r"[-−+]?[\d.,]+(e[-+]?\d+)?%?")
# A browser may break a line after the minus sign of an exponent.
_BREAKABLE = r"(?<![\w.])(?P<number>\d+(?:\.\d+)?e-\d+)\b"


@dataclass(frozen=True)
class TextColumn:
    heading: str
    cells: list[str]
    align: str = "right"
    wraps: bool = False


def aligned(heading: str, cells: list[str], has_numbers: bool) -> TextColumn:
    """Numbers stand to the right, even if they were given as text. Long words stand to the left, and wrap."""
    if has_numbers or all(_NUMERAL.fullmatch(cell) for cell in cells if cell):
        return TextColumn(heading, cells)
    return TextColumn(heading, cells, "left", max(map(len, cells)) > SHORT_TEXT)


def as_html(text: str) -> str:
    return unbreakable(html.escape(text), "<[^>]*>")


def unbreakable(text: str, verbatim: str) -> str:
    """Keep each number on one line, outside what the pattern `verbatim` matches."""

    def protected(match: re.Match[str]) -> str:
        return f'<span style="white-space:nowrap">{match[0]}</span>' if match["number"] else match[0]

    return re.sub(f"{verbatim}|{_BREAKABLE}", protected, text, flags=re.DOTALL)


def escaped(column: TextColumn) -> TextColumn:
    return replace(column, cells=list(map(as_html if column.wraps else html.escape, column.cells)))


def columns_html(columns: list[TextColumn], caption: str, anchor: str = "", notes: Sequence[str] = ()) -> str:
    """A table whose cells and notes are HTML already. Each cell has its own style, or JupyterLab's would win."""
    named = f' id="{html.escape(anchor)}"' if anchor else ""
    head = "".join(f'<th style="text-align:{each.align}">{html.escape(each.heading)}</th>' for each in columns)
    rows = zip(*map(_cells_html, columns), strict=True)
    body = "\n".join(f"<tr>{''.join(row)}</tr>" for row in rows)
    footnotes = f"<p><small>{'<br>'.join(notes)}</small></p>" if notes else ""
    return (
        f'<div class="cascade-table tex2jax_ignore mathjax_ignore"{named} style="margin-bottom:1em">'
        f"<p><b>{as_html(caption)}</b></p>\n"
        f'<div style="overflow-x:auto"><table class="dataframe" style="margin-left:0">'
        f"<thead><tr>{head}</tr></thead>\n<tbody>{body}</tbody></table></div>{footnotes}</div>"
    )


def _cells_html(column: TextColumn) -> list[str]:
    style = f"text-align:{column.align}"
    if not column.wraps:
        style += ";white-space:nowrap"
    return [f'<td style="{style}">{cell}</td>' for cell in column.cells]
